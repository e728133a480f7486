# The mixed model for repeated measures, by the R package mmrm. Run from the folder that holds tables/, after outcomes.R.
source("oracle/oracle.R")
suppressMessages(library(mmrm))
trial <- load_table("simulated_trial", c("id", "visit"))
# Besides the dropout, some visits in between are missed.
KEPT <- "trials != 7"
trial <- subset(trial, trials != 7)
MODEL <- c("mmrm", path("simulated_trial"), "score ~ age + arm * visit", "--subject", "id", "--time", "visit", "--where", KEPT)
REL <- 1e-4

fit_of <- function(structure, terms = "age + arm * visit", ...) {
  mmrm(as.formula(sprintf("score ~ %s + %s(visit | id)", terms, structure)), trial, optimizer = "nlminb", ...)
}
fixed <- function(fit, df = TRUE) {
  s <- coef(summary(fit)); frame <- data.frame(term = rownames(s), estimate = s[, 1], std_error = s[, 2])
  rows("term", if (df) cbind(frame, df = s[, 3]) else frame, REL, REL)
}
structures <- c(us = "unstructured", toep = "toeplitz", ar1 = "ar1", cs = "compound-symmetry", toeph = "heterogeneous-toeplitz",
  ar1h = "heterogeneous-ar1", csh = "heterogeneous-compound-symmetry")
for (structure in names(structures)) for (ddf in c("kenward-roger", "satterthwaite")) {
  fit <- if (ddf == "satterthwaite") fit_of(structure) else fit_of(structure, method = "Kenward-Roger", vcov = "Kenward-Roger-Linear")
  k <- summary(contrast(emmeans(fit, ~ arm | visit), "revpairwise"), infer = TRUE)
  pair <- do.call(rbind, strsplit(gsub("[][()]", "", k$contrast), " - "))
  joint <- df_md(fit, diag(length(coef(fit)))[grep(":", names(coef(fit))), ])
  add_case("repeated", c(MODEL, "--covariance", structures[[structure]], "--ddf", ddf), "R mmrm", fixed = fixed(fit),
    fit = rows(character(), data.frame(log_likelihood = c(logLik(fit)), n = nrow(trial))),
    contrasts = rows(c("condition", "level", "reference"), data.frame(condition = bare(k$visit), level = pair[, 1], reference = pair[, 2],
      estimate = k$estimate, std_error = k$SE, df = k$df, p_adjusted = k$p.value), REL, REL),
    anova = rows("term", data.frame(term = "arm:visit", statistic = joint$f_stat, df2 = joint$denom_df), 10 * REL, complete = FALSE))
}
add_case("repeated", c(MODEL, "--se", "cr0"), "R mmrm", fixed = fixed(fit_of("us", vcov = "Empirical"), df = FALSE))
add_case("repeated", c(MODEL, "--se", "cr2"), "R mmrm", fixed = fixed(fit_of("us", vcov = "Empirical-Bias-Reduced")))
add_case("repeated", c(MODEL, "--compare", "~ age + visit"), "R mmrm", comparison = rows(character(), data.frame(df = 10,
  statistic = 2 * c(logLik(fit_of("us", reml = FALSE)) - logLik(fit_of("us", "age + visit", reml = FALSE)))), REL))

repeated <- function(formula, ...) c("mmrm", path("simulated_trial"), formula, ...)
add_refusal("repeated", repeated("score ~ arm", "--subject", "site", "--time", "visit"), c("'site'", "more than one row"))
add_refusal("repeated", repeated("score ~ arm", "--subject", "id", "--time", "visit", "--where", "(visit != 1 | id > 45) & (visit != 5 | id <= 45)"),
  c("both 1 and 5", "ar1"))
add_refusal("repeated", repeated("I(score * (visit > 1)) ~ arm * visit", "--subject", "id", "--time", "visit", "--covariance", "ar1"), "same outcome at 'visit' 1")
add_refusal("repeated", repeated("score ~ visit", "--subject", "id", "--time", "visit", "--where", "id <= 5"), c("unstructured", "compound-symmetry"))
add_refusal("repeated", repeated("score ~ arm + visit", "--subject", "id", "--time", "visit", "--at", "age=3"), "--pairwise")

# A reference level does not move its visit in time.
fit <- fit_of("ar1", method = "Kenward-Roger", vcov = "Kenward-Roger-Linear")
k <- summary(contrast(emmeans(fit, "arm", at = list(visit = "[5]")), "revpairwise"))
add_case("repeated", c(MODEL, "--covariance", "ar1", "--reference", "visit=3", "--at", "visit=5"), "R mmrm", contrasts = rows(c("level", "reference"),
  data.frame(level = c("high", "low", "low"), reference = c("control", "control", "high"), estimate = k$estimate, std_error = k$SE), REL, REL))

write_cases()
