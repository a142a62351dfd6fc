# A study of patient records. The records must stay in the hospital until they have been made anonymous.
version: 1
locations: [hospital, cloud1, cloud2]
steps:
  - { id: clean, inputs: [records], outputs: [cleaned], locations: [hospital] }
  - { id: anonymise, inputs: [cleaned], outputs: [anonymous], locations: [hospital] }
  - { id: summarise, inputs: [cleaned], outputs: [summary], locations: [hospital] }
  - { id: train, inputs: [anonymous], outputs: [model], locations: [hospital] }
  - { id: report, inputs: [model, summary], outputs: [paper], locations: [hospital] }
data:
  - { id: patients, port: records, locations: [hospital] }
  - { id: cleaned, port: cleaned }
  - { id: anonymous, port: anonymous }
  - { id: summary, port: summary }
  - { id: model, port: model }
  - { id: paper, port: paper }
