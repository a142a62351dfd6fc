version: v1.0
steps:
  decide:
    displayName: decide
    command: echo true > decide.o
    outputs:
      p_decide_o:
        dataName: decide_o
        glob: decide.o
  sub_index:
    displayName: sub/index
    command: grep -q true
    arguments: [{ valueFrom: p_decide_o }]
locations:
  driver:
    hostname: 127.0.0.1
  l0:
    hostname: 127.0.0.1
  l1:
    hostname: 127.0.0.1
dependencies:
  decide_o:
    type: file
  patients:
    type: file
    value: gate.yml
  atlas:
    type: file
    value: gate.yml
