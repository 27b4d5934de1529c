// The nodes that were most often stooges, after `robustness --write`.
// :param limit => 25
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id AND n.fj_chosen > 0
RETURN n[run.key] AS id, n[run.name] AS name,
  n.fj_chosen AS share, run.status AS run_status
ORDER BY share DESC, id LIMIT $limit
