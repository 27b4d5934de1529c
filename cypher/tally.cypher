// The votes before and after, counted from the nodes.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.written DESC LIMIT 1
WITH run, CASE run.direction WHEN 'up' THEN 1 ELSE -1 END AS sign
OPTIONAL MATCH (n:FJNode) WHERE n.fj_run = run.id AND coalesce(n.fj_voter, true)
WITH run, n,
  sign * (n.fj_equilibrium - run.threshold) > 1e-9 AS before,
  sign * (coalesce(n.fj_after, n.fj_equilibrium) - run.threshold) > 1e-9 AS after
WITH run, count(n) AS voters, count(CASE WHEN before THEN 1 END) AS votes_before,
  count(CASE WHEN after THEN 1 END) AS votes_after
RETURN run.direction AS direction, voters, votes_before, votes_after,
  run.votes_needed AS votes_needed,
  CASE WHEN voters = 0 AND run.status = 'complete' THEN 'gone' ELSE run.status END AS run_status
