# Finds which harmful variants each of four populations carries and shares. The twelve genomes are made up.
# No locations are listed, so all ten run on this machine. Data that is not listed is files.
version: v1.0
steps:
  individuals_1:
    command: >-
      awk 'NR % 3 == 0 { for (i = 1; i <= 12; i++) if (substr($2, i, 1) > 0) print i, $1 }'
      genotypes.txt > carriers-1.txt
    outputs:
      p_carriers_1: { dataName: carriers_1, glob: carriers-1.txt }
  individuals_2:
    command: >-
      awk 'NR % 3 == 1 { for (i = 1; i <= 12; i++) if (substr($2, i, 1) > 0) print i, $1 }'
      genotypes.txt > carriers-2.txt
    outputs:
      p_carriers_2: { dataName: carriers_2, glob: carriers-2.txt }
  individuals_3:
    command: >-
      awk 'NR % 3 == 2 { for (i = 1; i <= 12; i++) if (substr($2, i, 1) > 0) print i, $1 }'
      genotypes.txt > carriers-3.txt
    outputs:
      p_carriers_3: { dataName: carriers_3, glob: carriers-3.txt }
  individuals_merge:
    command: >-
      sort -k 1,1n -k 2 carriers-*.txt > carriers.txt
    outputs:
      p_carriers: { dataName: carriers, glob: carriers.txt }
  sifting:
    command: >-
      awk '$2 < 0.05 { print $1 }' scores.txt > harmful.txt
    outputs:
      p_harmful: { dataName: harmful, glob: harmful.txt }
  overlap_north:
    command: awk -f overlap.awk -v
    arguments: [{ valueFrom: p_north }, { value: harmful.txt carriers.txt | sort > overlap-north.txt }]
    outputs:
      p_overlap_north: { dataName: overlap_north, glob: overlap-north.txt }
  overlap_south:
    command: awk -f overlap.awk -v
    arguments: [{ valueFrom: p_south }, { value: harmful.txt carriers.txt | sort > overlap-south.txt }]
    outputs:
      p_overlap_south: { dataName: overlap_south, glob: overlap-south.txt }
  overlap_east:
    command: awk -f overlap.awk -v
    arguments: [{ valueFrom: p_east }, { value: harmful.txt carriers.txt | sort > overlap-east.txt }]
    outputs:
      p_overlap_east: { dataName: overlap_east, glob: overlap-east.txt }
  overlap_west:
    command: awk -f overlap.awk -v
    arguments: [{ valueFrom: p_west }, { value: harmful.txt carriers.txt | sort > overlap-west.txt }]
    outputs:
      p_overlap_west: { dataName: overlap_west, glob: overlap-west.txt }
  frequency_north:
    command: awk -f frequency.awk -v
    arguments: [{ valueFrom: p_north }, { value: harmful.txt carriers.txt | sort > frequency-north.txt }]
    outputs:
      p_frequency_north: { dataName: frequency_north, glob: frequency-north.txt }
  frequency_south:
    command: awk -f frequency.awk -v
    arguments: [{ valueFrom: p_south }, { value: harmful.txt carriers.txt | sort > frequency-south.txt }]
    outputs:
      p_frequency_south: { dataName: frequency_south, glob: frequency-south.txt }
  frequency_east:
    command: awk -f frequency.awk -v
    arguments: [{ valueFrom: p_east }, { value: harmful.txt carriers.txt | sort > frequency-east.txt }]
    outputs:
      p_frequency_east: { dataName: frequency_east, glob: frequency-east.txt }
  frequency_west:
    command: awk -f frequency.awk -v
    arguments: [{ valueFrom: p_west }, { value: harmful.txt carriers.txt | sort > frequency-west.txt }]
    outputs:
      p_frequency_west: { dataName: frequency_west, glob: frequency-west.txt }
dependencies:
  genotypes: { type: file, value: genotypes.txt }
  scores: { type: file, value: scores.txt }
  overlap: { type: file, value: overlap.awk }
  frequency: { type: file, value: frequency.awk }
  north: { type: string, value: "people=1 2 3" }
  south: { type: string, value: "people=4 5 6" }
  east: { type: string, value: "people=7 8 9" }
  west: { type: string, value: "people=10 11 12" }
