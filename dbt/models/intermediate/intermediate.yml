models:
  - name: int_current_solves
    description: >-
      One row a solve of a scenario in the study, on its network's current input. The columns are
      those of `raw.solves`, without the log.
    columns:
      - name: solve_id
        description: The solve's id.

  - name: int_ranks
    description: >-
      One row a rank of a scenario, over all its current solves. Rank 1 is its solution.
    columns:
      - name: scenario
        description: The scenario's key.
      - name: solve_id
        description: The solve that found the design.
      - name: method
        description: That solve's method.
      - name: cost
        description: The design's cost, as priced in Python.
      - name: ring
        description: The central hubs, in ring order.
      - name: assignments
        description: Each node with its hub and central hub.
      - name: rank
        description: From 1.
      - name: bound
        description: No design of this rank costs less.
      - name: gap
        description: (cost - bound) / cost.
      - name: proved
        description: True if the gap is 1e-6 or less.
      - name: p
        description: The number of central hubs.
      - name: q
        description: The number of secondary hubs.

  - name: int_designs
    description: One row a design to price, with the network to price it on.
    data_tests:
      - unique_key:
          name: int_designs_key
          arguments: {columns: [design]}
    columns:
      - &design
        name: design
        description: The design's number, within this build only.
      - &kind
        name: kind
        description: >-
          `solution`, `alternative`, `other_demand` (a solution under other flows) or `today`.
      - &scenario
        name: scenario
        description: The scenario that it was made for; null for today's.
      - &rank
        name: rank
        description: Its rank in that scenario.
      - name: priced_as
        description: The scenarios whose flows, costs and limits it is measured by.
      - &network
        name: network
        description: The network to price it on.
      - name: ring
        description: The central hubs, in ring order.
      - name: assignments
        description: Each node with its hub and central hub.

  - name: int_ties
    description: One row a node of a design, with the legs between it and the ring.
    columns:
      - *design
      - *network
      - name: node
        description: The node's id.
      - name: hub
        description: The node's hub.
      - name: central_hub
        description: That hub's central hub.
      - name: place
        description: The central hub's place on the ring, from 1.
      - name: sent
        description: The flow that starts at the node.
      - name: received
        description: The flow that ends at the node.
      - name: to_hub
        description: The distance from the node to its hub.
      - name: from_hub
        description: The distance back.
      - name: to_ring
        description: The distance from the hub to its central hub.
      - name: from_ring
        description: The distance back.

  - name: int_hub_flows
    description: One row a pair of different hubs with flow between their nodes.
    columns:
      - *design
      - name: origin_hub
        description: The hub that collects the flow.
      - name: destination_hub
        description: The hub that delivers it.
      - name: origin_central_hub
        description: Where it joins the ring.
      - name: destination_central_hub
        description: Where it leaves the ring.
      - name: flow
        description: The flow.

  - name: int_ring_paths
    description: One row a way round the ring from one central hub to another.
    columns:
      - *design
      - name: origin
        description: The central hub at the start.
      - name: origin_place
        description: Its place on the ring, from 1.
      - name: p
        description: The number of central hubs.
      - name: direction
        description: 1 in the ring's order, -1 against it.
      - name: steps
        description: The number of links on the way.
      - name: previous_hub
        description: The last hub before the destination.
      - name: destination
        description: The central hub at the end.
      - name: flow
        description: The flow from origin to destination, whichever way it goes.
      - name: last_leg
        description: The length of the last link.
      - name: distance
        description: The length of the whole way.
      - name: is_taken
        description: Whether the flow goes this way.

  - name: int_links
    description: One row a directed link of a design.
    columns:
      - *design
      - name: origin
        description: The node at the start.
      - name: destination
        description: The node at the end.
      - name: level
        description: "`collection`, `secondary`, `ring` or `distribution`."
      - name: distance
        description: The link's length.
      - name: flow
        description: Its load.
      - name: cost_basis
        description: Half its length, or half its entry in `link_costs`.

  - name: int_hubs
    description: One row a hub of a design, on the terms of one scenario.
    columns:
      - *design
      - &priced_as
        name: priced_as
        description: The scenario whose terms apply.
      - name: hub
        description: The hub's node id.
      - name: level
        description: "`central` or `secondary`."
      - name: opening_cost
        description: What it costs to open.
      - name: load
        description: The weight of all nodes under it.
      - name: capacity
        description: The most load that it may have.

  - name: int_costs
    description: One row a component of a design's cost, on the terms of one scenario.
    columns:
      - *design
      - *kind
      - *scenario
      - *rank
      - *priced_as
      - name: component
        description: A level of link for the transport cost, `opening` or `link`.
      - name: cost_kind
        description: "`transport`, `opening` or `link`."
      - name: position
        description: The component's place in their order.
      - name: cost
        description: Its cost.
