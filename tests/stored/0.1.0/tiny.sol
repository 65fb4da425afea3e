# instance: tiny
# status: optimal
# bound: 228
# cost: 228
0 7
1 7
2 3
2 5
2 6
4 7
5 7
