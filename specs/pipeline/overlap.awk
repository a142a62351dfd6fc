# For each pair of the people, how many harmful variants both carry.
BEGIN { for (i = split(people, list); i > 0; i--) member[list[i]] = 1 }
NR == FNR { harmful[$1] = 1; next }
($1 in member) && ($2 in harmful) {
  for (other in member) if ((other, $2) in carries) shared[other " " $1]++
  carries[$1, $2] = 1
}
END { for (pair in shared) print pair, shared[pair] }
