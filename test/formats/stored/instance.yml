version: 1
name: Two data on one port
locations: [sequencer, cluster]
steps:
  - { id: sequence, outputs: [reads], locations: [sequencer] }
  - { id: align, inputs: [reads], locations: [cluster] }
data:
  - { id: forward, port: reads }
  - { id: reverse, port: reads }
