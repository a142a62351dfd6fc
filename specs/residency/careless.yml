# The report looks harmless, but it reads a summary of records that were never made anonymous.
version: 1
steps:
  - { match: train, on: cloud1 }
  - { match: report, on: cloud2 }
