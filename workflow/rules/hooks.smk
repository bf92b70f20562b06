# Snakemake leaves these hooks out when the workflow is a module.
from interbirth.jobs.lock import begin_run
from interbirth.jobs.messages import closing_message, refusals

CLOSING = lambda: closing_message(FOLDER, STUDY.fits, STAMPS.of_job["render_report"])
# No hook is called when there is nothing to do, so `interbirth run` takes its last words from here.
logger.info(PLAN.outline, extra={"closing": CLOSING})


onstart:
    begin_run(FOLDER)
    STAMPS.remove_unused_tables(FOLDER)


onsuccess:
    logger.info(CLOSING(), extra={"succeeded": True})


onerror:
    if message := refusals(FOLDER):
        logger.error(message)
