version: v1.0
steps:
  sequence:
    displayName: sequence
    outputs:
      reads:
        dataName: forward
        glob: forward
      reads__reverse:
        dataName: reverse
        glob: reverse
  align:
    displayName: align
locations:
  sequencer:
    hostname: 127.0.0.1
  cluster:
    hostname: 127.0.0.1
dependencies:
  forward:
    type: file
  reverse:
    type: file
