# Refits the paper's models with R's survival and survey, and sets the results beside interbirth's.
#
#   Rscript refit.R
#
# This folder holds no microdata. `interbirth run study.yaml` writes each model's rows of the interval table
# under episodes/, two folders up, with a column for each coefficient. Leave this script where it is, or set
# `episodes` below. R checks the estimates and their errors. It takes the rows and the columns as given.

suppressPackageStartupMessages({
  library(survival)
  library(survey)
})
options(survey.lonely.psu = "adjust", width = 150)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
script <- c(unlist(lapply(rev(sys.frames()), function(frame) frame$ofile)), gsub("~+~", " ", script, fixed = TRUE))
episodes <- file.path(dirname(c(script, ".")[1]), "..", "..", "episodes")
disagreements <- character()

read_rows <- function(file) {
  path <- file.path(episodes, file)
  if (!file.exists(path)) stop("There is no file ", path, ". Run the study, or set `episodes` to its folder.")
  read.csv(path)
}

# A cluster with no row in the model has one with `analysed` 0, since the errors count every cluster.
design_of <- function(rows) {
  design <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = rows, nest = TRUE)
  subset(design, analysed == 1)
}

# A hazard that is constant between cuts has the likelihood of Poisson counts. A piece without events has none.
cut_into_pieces <- function(rows, cuts) {
  rows <- survSplit(Surv(entry, months, event) ~ ., rows, cut = c(0, cuts), episode = "piece")
  with_events <- unique(rows$piece[rows$analysed == 1 & rows$event == 1])
  rows$analysed[!rows$piece %in% with_events] <- 0
  rows$piece[!rows$piece %in% with_events] <- with_events[1]
  if ("cluster" %in% names(rows)) rows else rows[rows$analysed == 1, ]
}

coefficients_of <- function(fit) {
  data.frame(estimate = coef(fit), std_error = sqrt(diag(vcov(fit)))[seq_along(coef(fit))])
}

# survreg gives a Weibull model's time ratios. The errors of its hazard ratios come by the delta method.
hazard_ratios_of <- function(fit) {
  estimate <- -coef(fit) / fit$scale
  slopes <- cbind(diag(-1 / fit$scale, length(estimate)), -estimate)
  data.frame(estimate, std_error = sqrt(diag(slopes %*% vcov(fit) %*% t(slopes))))
}

# They agree if no estimate is off by `tolerance` standard errors, and no error by that share of itself.
compare <- function(title, theirs, ours, errors = TRUE, note = NULL, tolerance = 0.02) {
  ours$R_estimate <- theirs[rownames(ours), "estimate"]
  ours$R_std_error <- theirs[rownames(ours), "std_error"]
  gaps <- with(ours, c((R_estimate - estimate) / std_error, if (errors) R_std_error / std_error - 1))
  largest <- max(0, abs(gaps[!is.na(ours$std_error)]))
  agrees <- isTRUE(largest <= tolerance)
  if (!agrees) disagreements <<- c(disagreements, title)
  cat("\n", title, "\n", sep = "")
  print(ours, digits = 5, row.names = FALSE, right = FALSE)
  cat(if (agrees) "R agrees" else "R DISAGREES", sprintf("(largest difference: %.2g standard errors).", largest))
  cat("", if (!errors) "Only the estimates are compared.", note, "\n")
}

no_refit <- function(title, reason) cat("\n", title, "\nNot refitted. ", reason, "\n", sep = "")

# MODELS

if (length(disagreements)) stop("R disagrees on ", paste(disagreements, collapse = "; "), call. = FALSE)
cat("\nR disagrees on no model.\n")
