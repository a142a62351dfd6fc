# A legal instance on which Lemma 1 fails: four sends of two data race for two recvs.
version: 1
name: Two producers of two data
locations: [lab, office]
steps:
  - { id: measure, outputs: [result], locations: [lab] }
  - { id: estimate, outputs: [result], locations: [lab] }
  - { id: report, inputs: [result], locations: [office] }
data:
  - { id: low, port: result }
  - { id: high, port: result }
