# instance: tiny
# status: optimal
# bound: 126
# cost: 126
0 3
1 3
1 5
1 7
2 4
2 6
3 4
