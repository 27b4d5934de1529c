// The stooges that two runs share, by their ids; the two latest if none are given.
// :param first => null
// :param second => null
MATCH (a:FJRun), (b:FJRun)
WHERE a <> b AND a.stooge_ids IS NOT NULL AND b.stooge_ids IS NOT NULL
  AND a.id = coalesce($first, a.id) AND b.id = coalesce($second, b.id)
WITH a, b ORDER BY b.created DESC, a.created DESC LIMIT 1
WITH a, b, [id IN a.stooge_ids WHERE id IN b.stooge_ids] AS shared
WITH a, b, shared, size(a.stooge_ids) + size(b.stooge_ids) - size(shared) AS either,
  [run IN [a, b] | coalesce(run.attacker, [kind IN ['both', 'opinion']
    WHERE run.settings CONTAINS '"intervention": "' + kind][0], 'resistance')] AS attackers
RETURN a.id AS first, b.id AS second, size(shared) AS common,
  CASE either WHEN 0 THEN 1.0 ELSE toFloat(size(shared)) / either END AS jaccard, shared,
  [] + CASE WHEN a.direction <> b.direction THEN 'direction' ELSE [] END
    + CASE WHEN attackers[0] <> attackers[1] THEN 'attacker' ELSE [] END AS differing,
  CASE a.status WHEN 'complete' THEN b.status ELSE a.status END AS run_status
