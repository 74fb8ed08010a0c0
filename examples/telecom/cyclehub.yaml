# How large should a backbone's fibre ring be? A made-up network in SNDlib's format; any file from
# that library, as text or XML, can take its place.
#
#     cyclehub check    # says how the file was read
#     cyclehub run
networks:
  backbone:
    file: backbone.txt
    flows: {symmetric: true}   # SNDlib lists a demand once for both directions

scenarios:
  - network: backbone
    name: Ring and aggregation sites
    p: {min: 3, max: 6}
    q: {min: 0, max: 3}
    alpha: {central: 0.3, secondary: 0.6}
    central_cost: 20000        # a core router
    secondary_cost: 5000       # an aggregation switch
    ring_link_cost: 40         # for each km of fibre
    secondary_link_cost: 15
    central_capacity: 900      # of the traffic that a site's nodes send
