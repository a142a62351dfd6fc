pegasus: "5.0"
name: stored
jobs:
  - {type: job, id: j1, name: sh, arguments: [-c, "echo j1 >> $HERE/log; sh $HERE/tool.sh < raw/in.txt > mid.txt"], uses: [{lfn: raw/in.txt, type: input}, {lfn: mid.txt, type: output, stageOut: false}]}
  - {type: job, id: j2, name: sh, arguments: [-c, "echo j2 >> $HERE/log"], uses: []}
  - {type: job, id: j3, name: sh, arguments: [-c, "echo j3 >> $HERE/log; cat mid.txt $HERE/late > end.txt"], uses: [{lfn: mid.txt, type: input}, {lfn: end.txt, type: output}]}
jobDependencies:
  - {id: j1, children: [j2]}
  - {id: j2, children: [j3]}
