"""From samples to estimates: `pipeline` joins fusion, filters and judgement, and `api` is its public face."""
