select solves.* exclude (log)
from {{ source('raw', 'solves') }} as solves
join {{ source('raw', 'scenarios') }} as scenarios
    on scenarios.scenario = solves.scenario
    and scenarios.terms_fingerprint is not distinct from solves.terms_fingerprint
join {{ source('raw', 'networks') }} as networks
    on networks.network = scenarios.network and networks.fingerprint = solves.input_fingerprint
