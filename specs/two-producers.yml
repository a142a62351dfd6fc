# A legal instance on which Theorem 1 fails: two steps on one location write the same port.
# The paper's rules drop the second send, so `report` can no longer follow `estimate` alone.
version: 1
name: Two producers of one port
locations: [lab, office]
steps:
  - { id: measure, outputs: [result], locations: [lab] }
  - { id: estimate, outputs: [result], locations: [lab] }
  - { id: report, inputs: [result], locations: [office] }
data:
  - { id: value, port: result }
