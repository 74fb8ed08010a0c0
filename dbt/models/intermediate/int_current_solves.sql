select solves.* exclude (log)
from {{ source('raw', 'solves') }} as solves
join {{ source('raw', 'scenarios') }} as scenarios on scenarios.scenario = solves.scenario
join {{ source('raw', 'networks') }} as networks
    on networks.network = scenarios.network and networks.fingerprint = solves.input_fingerprint
