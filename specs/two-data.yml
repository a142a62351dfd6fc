# A legal instance on which Theorem 1 fails: one port holds two data.
# The paper's rules keep both sends and one recv, so `align` never gets both.
version: 1
name: Two data on one port
locations: [sequencer, cluster]
steps:
  - { id: sequence, outputs: [reads], locations: [sequencer] }
  - { id: align, inputs: [reads], locations: [cluster] }
data:
  - { id: forward, port: reads }
  - { id: reverse, port: reads }
