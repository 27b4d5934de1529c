// For Browser: the 10 leading stooges or flagged accounts, voters whom they sway, and their links.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.written DESC LIMIT 1
// A run with no stooges leads with the nodes that it singles out, or those nearest the threshold.
MATCH (lead:FJNode) WHERE lead.fj_run = run.id AND run.has_links IS NULL AND CASE run.analysis
  WHEN 'report' THEN lead.fj_protect OR lead.fj_chosen > 0 OR run.chosen_ids = []
  ELSE coalesce(lead.fj_stooge, lead.fj_flagged, true) OR run.stooge_ids = [] END
WITH run, lead, [
  (lead)-[link]-(other) WHERE (run.analysis = 'report' OR coalesce(lead.fj_stooge, lead.fj_flagged)
      AND other.fj_swayed AND NOT coalesce(other.fj_stooge, false))
    AND other.fj_run = run.id AND type(link) IN run.types
    AND NOT run.source CONTAINS '"edge_query"'
    AND (run.orientation = 'undirected' OR (endNode(link) = lead) = (run.orientation = 'natural'))
  | link] AS links
ORDER BY [place IN range(0, size(coalesce(run.protect_ids, [])) - 1)
    WHERE toString(run.protect_ids[place]) = toString(lead[run.key])][0],
  CASE run.analysis WHEN 'report' THEN lead.fj_chosen END DESC, size(links) DESC,
  coalesce(lead.fj_protected, false) DESC,
  coalesce(lead.fj_leverage, lead.fj_chosen, abs(lead.fj_after - lead.fj_equilibrium), 0) DESC,
  abs(lead.fj_equilibrium - run.threshold)
LIMIT 10
UNWIND CASE links WHEN [] THEN [null] ELSE links END AS link
WITH run, lead, link ORDER BY link.weight DESC
WITH run, lead, collect(link)[..2] AS strongest
UNWIND [null] + strongest AS link
RETURN CASE WHEN link IS NULL THEN lead WHEN endNode(link) = lead THEN startNode(link)
  ELSE endNode(link) END AS n, link, run.status AS run_status
UNION ALL
// After `--write-links`: the 25 leading stooges, and the 150 links of their chains that are nearest.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.written DESC LIMIT 1
MATCH (lead:FJNode) WHERE run.has_links AND lead.fj_run = run.id AND lead.fj_stooge
WITH run, lead ORDER BY COUNT { (lead)<-[:FJ_HEARS {run: run.id}]-() } DESC, lead[run.key] LIMIT 25
MATCH chain = (lead)<-[:FJ_HEARS*0..3 {run: run.id}]-(n)
RETURN n, last(relationships(chain)) AS link, run.status AS run_status
ORDER BY length(chain), n.fj_swayed DESC, n[run.key] LIMIT 175
