# A sweep of size and condition number, for a cluster. See docs/cluster.md.
trials: 10000
trials_per_part: 250
cases:
  - &small { name: n250-kappa2, m: 500, n: 250, rank: 250, sigma_max: 2, sigma_min: 1, consistent: false, iterations: 20000, every: 20 }
  - { <<: *small, name: n250-kappa4, sigma_max: 4, iterations: 60000, every: 60 }
  - { <<: *small, name: n250-kappa8, sigma_max: 8, iterations: 200000, every: 200 }
  - &medium { <<: *small, name: n500-kappa2, m: 1000, n: 500, rank: 500, iterations: 40000, every: 40 }
  - { <<: *medium, name: n500-kappa4, sigma_max: 4, iterations: 120000, every: 120 }
  - { <<: *medium, name: n500-kappa8, sigma_max: 8, iterations: 400000, every: 400 }
  - &large { <<: *small, name: n1000-kappa2, m: 2000, n: 1000, rank: 1000, iterations: 80000, every: 80 }
  - { <<: *large, name: n1000-kappa4, sigma_max: 4, iterations: 240000, every: 240 }
  - { <<: *large, name: n1000-kappa8, sigma_max: 8, iterations: 800000, every: 800 }
