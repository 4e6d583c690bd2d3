limit: 9
