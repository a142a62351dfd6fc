version: 1
steps:
  - { match: "al*", on: [left, right] }
