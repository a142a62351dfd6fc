mkdir -p -- raw && ln -sf '@ROOT@/data/0/in.txt' ./raw/in.txt && sh -c 'echo j1 >> $HERE/log; sh $HERE/tool.sh < raw/in.txt > mid.txt'
