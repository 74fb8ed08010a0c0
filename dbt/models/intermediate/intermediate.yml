models:
  - name: int_current_solves
    description: >-
      One row a solve of a scenario in the study, on its network's current input. The columns are
      those of `raw.solves`, without the log.
    columns:
      - name: solve_id
        description: The solve's id.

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
        description: "`solution`, `other_demand` (a solution under other flows) or `today`."
      - &scenario
        name: scenario
        description: The scenario that it was made for; null for today's.
      - &demand_scenario
        name: demand_scenario
        description: The scenario whose flows price it; null for today's.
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

  - name: int_prices
    description: "One row a design: its cost by layer, before a scenario's factors."
    columns:
      - *design
      - *kind
      - *scenario
      - *demand_scenario
      - *network
      - name: collection_cost
        description: The cost from nodes to their hubs.
      - name: secondary_haul
        description: Flow times distance on secondary links.
      - name: ring_haul
        description: Flow times distance on the ring.
      - name: distribution_cost
        description: The cost from hubs to their nodes.
