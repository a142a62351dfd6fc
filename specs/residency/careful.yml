# Only the training leaves the hospital, and it reads only anonymous data.
version: 1
steps:
  - { match: train, on: cloud1 }
