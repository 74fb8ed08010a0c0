sources:
  - name: raw
    description: What the publisher loads from the store.
    schema: raw
    tables:
      - name: networks
        description: One row a network of the study, each demand counting as a network.
        columns:
          - &network
            name: network
            description: The network's name in the study.
          - name: base_network
            description: The network of which this is a demand; otherwise its own name.
          - name: demand
            description: The demand's name, or `base`.
          - name: fingerprint
            description: >-
              A digest of all input that can change a solve. Null if the input was never good.
          - name: n
            description: The number of nodes.
          - name: collection
            description: The cost factor from a node to its hub.
          - name: distribution
            description: The cost factor from a hub to its nodes.
          - name: out_of_date
            description: True if the newest input is bad or unread, and this is the last good one.
          - name: problem
            description: What is wrong with the newest input, or with today's network.
          - name: notices
            description: What the reader assumed or changed.

      - name: nodes
        description: One row a node of a network.
        columns:
          - *network
          - &node
            name: node
            description: The node's id.
          - name: position
            description: The node's place in the input, from 1.
          - name: name
            description: The name for display.
          - name: latitude
            description: Degrees north, if known.
          - name: longitude
            description: Degrees east, if known.
          - name: may_be_central
            description: Whether the node is a candidate for a central hub.
          - name: may_be_secondary
            description: Whether the node is a candidate for a secondary hub.

      - name: flows
        description: One row an origin and destination with positive flow.
        columns:
          - *network
          - &origin
            name: origin
            description: The node at the start.
          - &destination
            name: destination
            description: The node at the end.
          - name: value
            description: The flow.

      - name: distances
        description: One row an origin and destination.
        columns:
          - *network
          - *origin
          - *destination
          - name: value
            description: The distance, or the cost of moving one unit.

      - name: scenarios
        description: One row a scenario of the study as it stands.
        columns:
          - name: scenario
            description: The scenario's key, which is also its Dagster partition.
          - name: position
            description: The scenario's place in the study, from 1.
          - *network
          - name: p
            description: The number of central hubs.
          - name: q
            description: The number of secondary hubs.
          - name: alpha_c
            description: The cost factor on ring links.
          - name: alpha_h
            description: The cost factor on links between a secondary and a central hub.
          - name: must_be_central
            description: Nodes that the scenario forces to be central hubs.
          - name: must_be_secondary
            description: Nodes that the scenario forces to be secondary hubs.
          - name: never_hub
            description: Nodes that the scenario bars from being hubs.
          - name: problem
            description: Why no design exists, if none does.

      - name: baselines
        description: One row a node of today's network, where the study gives one.
        columns:
          - *network
          - *node
          - name: hub
            description: The node's hub.
          - name: central_hub
            description: That hub's central hub.
          - name: ring_position
            description: A central hub's place on the ring, from 1.

      - name: solves
        description: One row a stored solve. Its other columns are those of `solve_history`.
        columns:
          - name: solve_id
            description: The solve's id. Ids sort by time.
          - name: assignments
            description: Each node with its hub and central hub. Null without a design.
          - name: log
            description: The solver's log.
