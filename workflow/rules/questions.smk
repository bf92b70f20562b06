ANSWERS = f"{RESULTS}/summaries/questions/{{question}}/{{dataset}}/{{model}}/index.json"
FOR_REPORT += [ANSWERS.format(**asked._asdict()) for asked in STUDY.asked]

for name, dataset, model in STUDY.asked:
    question = STUDY.questions[name]
    declare(
        f"answer_question/{name}/{dataset}/{model}",
        {"question": as_written(question), "variables": PLAN.recodes(question.columns)},
        after=[f"fit_model/{dataset}/{model}"],
    )


rule answer_question:
    input:
        unpack(
            stamped(
                "answer_question/{question}/{dataset}/{model}",
                fit=f"{FIT}/fit.json",
                intervals=INTERVALS,
                checked=CHECKED,
            )
        ),
    output:
        ANSWERS,
    log:
        f"{LOGS}/answer_question/{{question}}/{{dataset}}/{{model}}.log",
    wildcard_constraints:
        question=one_of(STUDY.questions),
    group:
        of_single_surveys("answer_for_surveys")
    conda:
        ENVIRONMENT
    resources:
        **requests(to_fit, of_single_surveys("answer_for_surveys")),
    params:
        settings=declared,
    message:
        "answering {wildcards.question} with {wildcards.dataset}/{wildcards.model}"
    script:
        "../scripts/answer_question.py"
