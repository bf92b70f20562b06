import logging

from interbirth.jobs.lock import begin_run, require_writable
from interbirth.jobs.messages import closing_message, opening_message, refusals
from interbirth.jobs.receipts import remove_leftovers

# Snakemake writes its own log in the system's encoding. A line that cp1252 cannot hold must not give a traceback.
logging.raiseExceptions = False
CLOSING = lambda: closing_message(FOLDER, STUDY.fits, STAMPS.jobs["render_report"].stamp)
# No hook is called when there is nothing to do, so `interbirth run` takes its last words from here.
logger.info(opening_message(PLAN.outline, STAMPS.repairs), extra={"closing": CLOSING})


# Snakemake leaves these hooks out when the workflow is a module.
onstart:
    try:
        begin_run(FOLDER)
        require_writable(STAMPS.files_to_replace(FOLDER), [Path(located(stamp)) for stamp in NEW_STAMPS])
        remove_leftovers(FOLDER, STUDY.datasets)
        STAMPS.remove_unused(FOLDER)
    except OSError as error:
        stop(error)


onsuccess:
    logger.info(CLOSING(), extra={"succeeded": True})


onerror:
    if message := refusals(FOLDER):
        logger.error(message)
