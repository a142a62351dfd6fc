version: 1
steps:
  - { match: both, on: cloud }
