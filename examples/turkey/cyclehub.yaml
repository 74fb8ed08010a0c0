# The experiment of Eydi and Barzegar: 27 scenarios on the first 10, 15 and 25 cities of the
# Turkish postal network (Tan and Kara, 2007). Save the workbook here as turkey.xlsx;
# docs/benchmarks.md says where it is.
#
# The 10-city part takes minutes, and compares barrier with simplex too:
#     cyclehub run --only 'turkey10_*'
# The MILPs take hours on the rest. `methods: [search]` alone proves all 81 in seconds.
networks:
  turkey10: {file: turkey.xlsx, first: 10}
  turkey15: {file: turkey.xlsx, first: 15}
  turkey25: {file: turkey.xlsx, first: 25}

scenarios:
  - network: [turkey10, turkey15]
    p: 3
    q: [0, 1, 2, 3]
    alpha: &alphas
      - {central: 1, secondary: 1}
      - {central: 0.8, secondary: 0.9}
      - {central: 0.9, secondary: 0.8}
  - network: [turkey10, turkey15]
    p: 4
    q: [0, 1, 2, 3, 4]
    alpha: *alphas
  - network: [turkey10, turkey25]
    p: 3
    q: [0, 1, 2, 3]
    alpha: *alphas
    solver: &both_ways {methods: [search, flow], lp: [simplex, barrier]}
  - network: [turkey10, turkey25]
    p: 4
    q: [0, 1, 2, 3, 4]
    alpha: *alphas
    solver: *both_ways

solver: {methods: [search, flow, path], time_limit: 7200, exclusive: true}
