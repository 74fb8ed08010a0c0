select
    scenario,
    cost / (select sum(volume) from shipments where kind = 'parcel') as cost_per_parcel
from {{ source('parcels', 'solutions') }}
