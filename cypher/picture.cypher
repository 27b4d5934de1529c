// For Browser: the leading stooges or flagged accounts, those whom they sway, and those to protect.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC
WITH collect(run) AS runs UNWIND runs[..1] AS run
WITH run, ([each IN runs WHERE each.superseded_by IS NULL
  AND 'stooge' IN each.node_properties] + run)[0] AS attack
// With no stooges, it leads with the nodes that a run singles out, or those nearest the threshold.
MATCH (lead:FJNode) WHERE lead.fj_run = run.id
  AND (attack.has_links IS NULL AND coalesce(lead.fj_stooge, lead.fj_flagged, true)
    OR attack.stooge_ids = [])
WITH run, lead, [
  (lead)-[link]-(other) WHERE coalesce(lead.fj_stooge, lead.fj_flagged)
    AND other.fj_swayed AND NOT coalesce(other.fj_stooge, false)
    AND other.fj_run = run.id AND type(link) IN run.types
    AND NOT run.source CONTAINS '"edge_query"'
    AND (run.orientation = 'undirected' OR (endNode(link) = lead) = (run.orientation = 'natural'))
  | link] AS links
ORDER BY size(links) DESC, coalesce(lead.fj_protected, lead.fj_protect, false) DESC,
  coalesce(lead.fj_leverage, lead.fj_chosen, abs(lead.fj_after - lead.fj_equilibrium), 0) DESC,
  abs(lead.fj_equilibrium - run.threshold)
LIMIT 10
UNWIND CASE links WHEN [] THEN [null] ELSE links END AS link
WITH run, lead, link ORDER BY link.weight DESC
WITH run, lead, collect(link)[..2] AS strongest
UNWIND [null] + strongest AS link
RETURN CASE WHEN link IS NULL THEN lead WHEN endNode(link) = lead THEN startNode(link)
  ELSE endNode(link) END AS n, link, run.status AS run_status
UNION
// After `--write-links`: the 25 leading stooges, and the 150 links of their chains that are nearest.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC
WITH collect(run) AS runs UNWIND runs[..1] AS run
WITH run, ([each IN runs WHERE each.superseded_by IS NULL
  AND 'stooge' IN each.node_properties] + run)[0] AS attack
MATCH (lead:FJNode) WHERE attack.has_links AND lead.fj_run = run.id AND lead.fj_stooge
WITH run, attack, lead
ORDER BY COUNT { (lead)<-[:FJ_HEARS {run: attack.id}]-() } DESC, lead[run.key] LIMIT 25
MATCH chain = (lead)<-[:FJ_HEARS*0..3 {run: attack.id}]-(n)
RETURN n, last(relationships(chain)) AS link, run.status AS run_status
ORDER BY length(chain), n.fj_swayed DESC, n[run.key] LIMIT 175
UNION
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id AND (n.fj_protect OR n.fj_protected)
RETURN n, null AS link, run.status AS run_status LIMIT 25
