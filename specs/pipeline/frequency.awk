# For each harmful variant, how many of the people carry it.
BEGIN { for (i = split(people, list); i > 0; i--) member[list[i]] = 1 }
NR == FNR { harmful[$1] = 1; next }
($1 in member) && ($2 in harmful) { carriers[$2]++ }
END { for (variant in carriers) print variant, carriers[variant] }
