sh -c 'echo j2 >> $HERE/log'
