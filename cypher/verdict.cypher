// The latest report's verdict, with the accounts to protect and the other weak points.
// :param limit => 25
MATCH (run:FJRun {prefix: 'fj_report_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC LIMIT 1
OPTIONAL MATCH (n:FJNode_fj_report_)
WHERE n.fj_report_run = run.id AND (n.fj_report_protect OR n.fj_report_chosen > 0)
RETURN run.attacker AS attacker, run.leader AS leader, run.outcome AS outcome,
  run.headline AS headline, run.headline_low AS low, run.headline_high AS high,
  n[run.key] AS id, n[run.name] AS name,
  n.fj_report_protect AS protect, n.fj_report_chosen AS chosen, run.status AS run_status
ORDER BY [place IN range(0, size(run.protect_ids) - 1)
  WHERE toString(run.protect_ids[place]) = toString(id)][0], chosen DESC, id
LIMIT $limit
