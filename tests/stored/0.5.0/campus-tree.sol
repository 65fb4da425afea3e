# instance: campus
# status: optimal
# bound: 53
# cost: 53
Library Physics L2
"Main hall" Physics L3
Physics Workshop L5
"Main hall" Canteen L6
Workshop "Sports centre" L9
