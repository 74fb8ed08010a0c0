models:
  - name: solutions
    description: >-
      One row a scenario with a design: its cheapest over all solves of the current input.
    data_tests:
      - unique_key:
          name: solutions_key
          arguments: {columns: [scenario]}
    columns:
      - &scenario
        name: scenario
        description: The scenario's key, which is also its Dagster partition.
      - &network
        name: network
        description: The network's name in the study.
      - name: n
        description: The number of nodes.
      - &p
        name: p
        description: The number of central hubs.
      - &q
        name: q
        description: The number of secondary hubs.
      - &alpha_c
        name: alpha_c
        description: The cost factor on ring links.
      - &alpha_h
        name: alpha_h
        description: The cost factor on links between a secondary and a central hub.
      - name: method
        description: The method that found this design.
      - name: status
        description: "`optimal` if `gap` is 1e-6 or less, otherwise `feasible`."
      - name: cost
        description: The design's price.
      - name: bound
        description: No design costs less. The best bound of any current solve.
      - name: gap
        description: The share of `cost` that a better design could save at most.
      - name: ring
        description: The central hubs, in ring order.
      - &out_of_date
        name: out_of_date
        description: True if the newest input is bad or unread, so that the last good one stands.
      - name: must_be_central
        description: Nodes that the scenario forces to be central hubs.
      - name: must_be_secondary
        description: Nodes that the scenario forces to be secondary hubs.
      - name: never_hub
        description: Nodes that the scenario bars from being hubs.
      - name: solve_id
        description: The solve that found this design.
      - &position
        name: position
        description: The scenario's place in the study, from 1.

  - name: scenario_status
    description: One row a scenario of the study, solved or not.
    data_tests:
      - unique_key:
          name: scenario_status_key
          arguments: {columns: [scenario]}
    columns:
      - *scenario
      - *network
      - *p
      - *q
      - *alpha_c
      - *alpha_h
      - name: status
        description: "`solved`, `pending`, `impossible`, `bad_input`, `failed` or `no_solution`."
      - name: reason
        description: Why it has no design, or why its design is out of date.
      - *out_of_date
      - *position

  - name: hubs
    description: One row a hub of a scenario's design.
    data_tests:
      - unique_key:
          name: hubs_key
          arguments: {columns: [scenario, hub]}
    columns:
      - *scenario
      - name: hub
        description: The hub's node id.
      - name: level
        description: "`central` or `secondary`."
      - &ring_position
        name: ring_position
        description: A central hub's place on the ring, from 1; otherwise null.
      - &central_hub
        name: central_hub
        description: The central hub that the hub is tied to; itself for a central hub.
      - name: throughput
        description: All flow that the hub handles, transit included, each unit counted once.
      - name: hub_name
        description: The hub's name for display.
      - name: nodes
        description: How many nodes use the hub, itself included.
      - name: sent
        description: The flow that starts at those nodes.
      - name: received
        description: The flow that ends at those nodes.

  - name: assignments
    description: One row a node of a scenario's design. Exported, it reads back as a design.
    data_tests:
      - unique_key:
          name: assignments_key
          arguments: {columns: [scenario, node]}
    columns:
      - *scenario
      - name: node
        description: The node's id.
      - name: hub
        description: The node's hub; itself for a hub.
      - *central_hub
      - *ring_position
      - name: node_name
        description: The node's name for display.
      - name: sent
        description: The flow that starts at the node.
      - name: received
        description: The flow that ends at the node.
      - name: distance_to_hub
        description: The distance from the node to its hub.

  - name: links
    description: One row a directed link of a scenario's design, with its load.
    data_tests:
      - unique_key:
          name: links_key
          arguments: {columns: [scenario, origin, destination]}
    columns:
      - *scenario
      - &origin
        name: origin
        description: The node at the start.
      - &destination
        name: destination
        description: The node at the end.
      - name: level
        description: >-
          `collection` (node to hub), `secondary`, `ring` or `distribution` (hub to node).
      - name: distance
        description: The link's length in this direction.
      - name: flow
        description: >-
          The load in this direction. Flow takes the cheaper way round the ring; on a tie the way
          with fewer links, then the ring's order.
      - name: cost
        description: Flow times distance times the level's factor.

  - name: routes
    description: One row an origin and destination with flow, in a scenario's design. A view.
    columns:
      - *scenario
      - *origin
      - *destination
      - name: flow
        description: The flow from origin to destination.
      - name: distance
        description: The length of the route through the hubs, without factors.
      - name: cost
        description: The cost of all this flow, each leg at its factor.
      - name: origin_hub
        description: The origin's hub.
      - name: destination_hub
        description: The destination's hub.
      - name: direct_distance
        description: The distance straight from origin to destination.
