"""The summary of an estimate, or of the accounts to label."""

from fjneo.analyses.estimate import EstimateResult
from fjneo.network.label_words import NO_POSITION, steps_between
from fjneo.network.lookups import labelling_of
from fjneo.reporting.summary import Summary
from fjneo.reporting.wording import counted, labels, percent, side

_NAMED = 30


def of_estimate(result: EstimateResult) -> Summary:
    if result.form is not None:
        names = labels(result.network, result.worth_labelling)
        return Summary(_advice(result), [[{"to label": each} for each in names]], has_vote=False)
    held = f"{percent(result.share or 0)} of the voters lean to {side(result, 'up')}"
    findings = [f"From {counted(result.known, 'known account')}, we estimate that {held}."]
    if result.settings.get("share") is not None:
        findings = [f"As you asked, {held}."]
    if (span := result.share_range) and result.share in (0, 1):
        missing = side(result, "down" if result.share else "up")
        most = percent(1 - span["low"] if result.share else span["high"])
        findings = [
            f"No labelled account leans to {missing}. Going by the random sample, that side "
            f"has at most {most} of the voters (at 95%)."
        ]
    elif span:
        findings.append(
            f"Going by the random sample, that share is from {percent(span['low'])} "
            f"to {percent(span['high'])} (a 95% range)."
        )
    findings += _on_scores(result)
    if count := result.input["no_position"]:
        findings.append(f"About {counted(count, 'account')} take no position, and do not vote.")
    if result.unlabelled:
        findings.append(
            f"{result.unlabelled:,} of the {result.sampled:,} sampled accounts have no label. "
            "Ranges allow for them to be on either side, so labelling them would narrow those."
        )
    if result.owed:
        findings.append(
            f"Label {counted(result.owed, 'more account')}, to bring the sample up to date: "
            f"give `fjneo estimate` the option --sample owed, and your form as --output."
        )
    if rate := result.accuracy:
        findings.append(
            f"When known accounts are hidden in turn, "
            f"{rate['estimate']:.0%} get the right side "
            f"(95% interval {rate['low']:.0%} to {rate['high']:.0%})."
        )
    findings += _on_agreement(result)
    if result.misfit is not None:
        findings.append(
            "The equilibrium of the fitted innate opinions misses the expressed ones "
            f"by {result.misfit:.3g}, as a root mean square."
        )
    findings.append("These are guesses about people. Treat them as sensitive data.")
    return Summary(findings, heading="Where the opinions came from", has_vote=False)


def _on_scores(result: EstimateResult) -> list[str]:
    """Say what a classifier's scores were worth."""
    alone, span = result.share_by_scores, result.share_range
    if alone is None:
        is_idle = result.input["score"] and result.input["estimated"]
        return ["Going by your labels, the scores add nothing to the links."] * bool(is_idle)
    high = f"the side {result.sides[1]}" if result.sides else side(result, "up")
    said = f"The scores alone put {alone:.0%} on {high}."
    if span is None:
        return [f"{said} Only a random sample can show whether they lean."]
    share = f"the share is {span['estimate']:.0%} ({span['low']:.0%} to {span['high']:.0%})"
    if span["low"] <= alone <= span["high"]:
        return [f"{said} Your labels show no clear lean in them, and {share}."]
    way = "that way" if alone > span["high"] else "the other way"
    return [f"{said} Your labels show that they lean {way}, and {share}."]


def _on_agreement(result: EstimateResult) -> list[str]:
    if not (found := result.agreement):
        return []
    kappa = "" if found["kappa"] is None else f", and Cohen's kappa is {found['kappa']:.2f}"
    sentences = [
        f"Two tables label {counted(found['compared'], 'account')} both. They put "
        f"{percent(found['same_side'])} on the same side{kappa}. The later table counts."
    ]
    if conflicts := labels(result.network, found["conflicts"]):
        more = f", and {len(conflicts) - _NAMED:,} more" * (len(conflicts) > _NAMED)
        sentences.append(f"They differ on {', '.join(conflicts[:_NAMED])}{more}.")
    return sentences


def _advice(result: EstimateResult) -> list[str]:
    if "sample" not in result.settings:
        return [
            "No opinion is known. The accounts below are well placed, so their labels tell "
            "who is on which side. Only a random sample tells how large each side is, "
            "and that matters most: `fjneo estimate --sample 100 --output to-label.xlsx`."
        ]
    if not result.worth_labelling:
        return ["No account is owed a label, so the sample is up to date."]
    steps = list(steps_between(result.sides))
    sampled = result.network.keys[labelling_of(result.network).sampled].tolist()
    flagged = len({*result.worth_labelling} - {*sampled})
    advice = [
        f"We sampled {counted(len(result.worth_labelling) - flagged, 'voter')} at random. "
        f"The sample now has {result.sampled:,}, of which {result.unlabelled:,} are still to be "
        "labelled.",
        "In the saved table, fill in each opinion from what the account says in public: "
        f"{', '.join(steps[:-1])} or {steps[-1]}. A bare side, as 0 or 1, will do. "
        f'If it takes no side on the question, write "{NO_POSITION}". '
        "Then give that table to any analysis as --nodes.",
        "If nobody can label an account, leave its opinion blank and keep its row. "
        "Do not put another in its place.",
    ]
    if flagged:
        advice.insert(1, f"The table also has {counted(flagged, 'flagged account')} to label.")
    if result.owed:
        advice.append(f"The sample still lacks {counted(result.owed, 'account')} that it is owed.")
    return advice
