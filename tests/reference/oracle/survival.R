# Times to an event. Run from the folder that holds tables/.
source("oracle/oracle.R")
suppressMessages({ library(survival); library(splines) })
one <- function(..., rel = 1e-6) rows(character(), data.frame(...), rel)
case <- function(args, oracle, ...) add_case("survival", args, oracle, ...)
refusal <- function(args, names) add_refusal("survival", args, names)

# A simulated cohort of three arms at four sites. Status 1 is death and 2 a transplant. Whole months make many ties.
set.seed(18); n <- 160
d <- data.frame(id = 1:n, family = sample(60, n, TRUE), site = sample(paste0("s", 1:4), n, TRUE), arm = sample(c("control", "high", "low"), n, TRUE),
  age = round(rnorm(n, 60, 9)), m1 = round(rnorm(n), 2), m2 = round(rlnorm(n), 2), m3 = replace(round(rnorm(n), 1), sample(n, 15), NA),
  m4 = round(rnorm(n), 2), copies = sample(3, n, TRUE), weight = round(runif(n, 0.5, 3), 2))
eta <- with(d, 0.03 * (age - 60) + 0.7 * m1 + 0.4 * log(m2) + c(control = 0, high = -0.7, low = -0.3)[arm] + 0.3 * (site == "s2"))
ends <- cbind(runif(n, 100, 1500), rweibull(n, 1.3, 700 * exp(-eta / 1.3)), rexp(n, exp(0.4 * d$m4) / 3000))
d <- transform(d, days = ceiling(apply(ends, 1, min)), status = apply(ends, 1, which.min) - 1, enrolled = as.Date("2019-01-01") + sample(700, n, TRUE))
d <- transform(d, months = ceiling(days / 30), last_seen = enrolled + days, entry = floor(days * runif(n) * rbinom(n, 1, 0.5)))
# The same months, but for rounding error.
d$drifted <- sprintf("%.15g", d$months * (1 + sample(-3:3, n, TRUE) * 1e-12))
write.csv(d, path("simulated_survival"), row.names = FALSE, na = "")
d <- transform(load_table("simulated_survival"), died = status == 1)
COHORT <- path("simulated_survival")

# Episodes of the same people, with a dose that changes and falls that recur.
episodes <- survSplit(Surv(days, died) ~ id + age + arm, d, cut = c(150, 400, 700), start = "start", end = "stop")
episodes <- transform(episodes, arm = bare(arm), died = as.numeric(died), dose = round(rnorm(nrow(episodes)) + died / 2, 1))
episodes$fall <- rbinom(nrow(episodes), 1, plogis(episodes$dose / 2 - 1 + rnorm(n)[episodes$id]))
episodes <- transform(episodes, from = as.Date(bare(d$enrolled[id])) + start, to = as.Date(bare(d$enrolled[id])) + stop)
write.csv(episodes, path("simulated_episodes"), row.names = FALSE)
episodes <- load_table("simulated_episodes")
EPISODES <- path("simulated_episodes")

# Curves
level <- function(x) bare(sub("^[^=]*=", "", x))
case_curves <- function(file, data, formula, at, horizon, written = formula, ...) {
  f <- as.formula(formula)
  fit <- survfit(f, data, conf.type = "log-log"); s <- summary(fit, times = at); t <- summary(fit, rmean = horizon)$table
  groups <- data.frame(group = level(rownames(t)), events = t[, "events"], median = t[, "median"], median_low = t[, "0.95LCL"], median_high = t[, "0.95UCL"],
    restricted_mean = t[, "rmean"], restricted_mean_se = t[, "se(rmean)"])
  if (ncol(model.response(model.frame(f, data))) == 2) {
    test <- survdiff(f, data); groups$expected <- test$exp; statistic <- test$chisq
    reversed <- Surv(model.response(model.frame(f, data))[, 1], !data$died)
    groups$median_follow_up <- summary(survfit(reversed ~ arm, data))$table[, "median"]
  } else statistic <- coxph(f, data, ties = "exact", iter.max = 0)$score
  se <- sqrt(groups$restricted_mean_se[-1]^2 + groups$restricted_mean_se[1]^2); gap <- groups$restricted_mean[-1] - groups$restricted_mean[1]
  case(c("survival", file, written, flag("--at", at), "--horizon", horizon), "R survival", groups = rows("group", groups), tests = one(statistic, df = 2),
    survival = rows(c("group", "time"), data.frame(group = level(s$strata), time = s$time, estimate = s$surv, std_error = s$std.err, conf_low = s$lower, conf_high = s$upper)),
    differences = rows("level", data.frame(level = groups$group[-1], estimate = gap, std_error = se, p_value = 2 * pnorm(-abs(gap / se)))), ...)
}
case_curves(COHORT, d, "Surv(months, status == 1) ~ arm", c(6, 12, 24), 30)
case_curves(COHORT, d, "Surv(months, status == 1) ~ arm", c(6, 12, 24), 30, "Surv(drifted, status == 1) ~ arm")
case_curves(COHORT, d, "Surv(days, status == 1) ~ arm", c(365, 730), 900, "Surv(enrolled, last_seen, status == 1) ~ arm", warns = "days")
case_curves(COHORT, d, "Surv(days, status == 1) ~ arm", c(365, 730), 900, "Surv(last_seen - enrolled, status == 1) ~ arm")
case_curves(COHORT, d, "Surv(entry, days, status == 1) ~ arm", c(365, 730), 900)
case(c("survival", COHORT, "Surv(months, status == 1) ~ arm + strata(site)"), "R survdiff",
  tests = one(statistic = survdiff(Surv(months, died) ~ arm + strata(site), d)$chisq, df = 2))

# Competing risks
s <- summary(survfit(Surv(months, factor(status)) ~ arm, d), times = c(6, 12, 24))
for (strata in c(FALSE, TRUE)) {
  test <- cmprsk::cuminc(d$months, d$status, d$arm, if (strata) d$site else rep(1, n))$Tests
  case(c("survival", COHORT, paste("Surv(months, status == 1) ~ arm", if (strata) "+ strata(site)"), "--competing", "status == 2", "--at", "6,12,24"), "R survival and cmprsk",
    incidence = rows(c("group", "time"), data.frame(group = level(s$strata), time = s$time, estimate = s$pstate[, 2], std_error = s$std.err[, 2])),
    tests = one(statistic = test[1, "stat"], df = 2))
}
for (time in c("days", "months")) {
  x <- model.matrix(~ arm + age + m1, d)[, -1]; fit <- cmprsk::crr(d[[time]], d$status, x, gtol = 1e-12, maxiter = 100)
  case(c("cox", COHORT, sprintf("Surv(%s, status == 1) ~ arm + age + m1", time), "--competing", "status == 2"), "R cmprsk",
    coefficients = rows("term", data.frame(term = colnames(x), estimate = fit$coef, std_error = sqrt(diag(fit$var)))))
}

# Cox models
case_cox <- function(file, data, formula, ties = "efron", cluster = NULL, weights = NULL, warns = NULL) {
  arguments <- list(as.formula(formula), data, ties = ties, x = TRUE, control = coxph.control(eps = 1e-12, toler.chol = 1e-14, iter.max = 100))
  if (length(cluster)) arguments$cluster <- data[[cluster]]
  if (length(weights)) arguments$weights <- as.numeric(data[[weights]])
  fit <- do.call(coxph, arguments); z <- cox.zph(fit)$table
  if (identical(weights, "weight")) z[, 1] <- z[, 1] / mean(data$weight)
  terms <- sub("\\)([0-9])$", ")[\\1]", names(coef(fit)))
  case(c("cox", file, formula, "--ties", ties, flag("--cluster", cluster), flag("--weights", weights)), "R survival", warns = warns,
    coefficients = rows("term", data.frame(term = terms, estimate = coef(fit), std_error = sqrt(diag(vcov(fit))))),
    fit = one(n = fit$n, events = fit$nevent, log_likelihood = fit$loglik[2], null_log_likelihood = fit$loglik[1], aic = AIC(fit), statistic = c(fit$wald.test),
      concordance = fit$concordance[["concordance"]], concordance_se = fit$concordance[["std"]]),
    proportional_hazards = rows("term", data.frame(term = sub("GLOBAL", "(all)", rownames(z)), statistic = z[, 1], df = z[, 2]), 1e-5))
}
for (ties in c("efron", "breslow")) {
  case_cox(COHORT, d, "Surv(months, status == 1) ~ arm * m1 + log(m2) + m3", ties)
  case_cox(COHORT, d, "Surv(months, status == 1) ~ arm + age + strata(site)", ties, "family")
  case_cox(COHORT, d, "Surv(months, status == 1) ~ arm + m1", ties, weights = "copies")
  case_cox(COHORT, d, "Surv(months, status == 1) ~ arm + m1", ties, weights = "weight")
  case_cox(EPISODES, episodes, "Surv(start, stop, fall) ~ dose + age + strata(arm)", ties, "id")
}
case_cox(COHORT, d, "Surv(days, status == 1) ~ ns(age, 3) + m1 + offset(m4 / 10)")
case_cox(COHORT, d, "Surv(entry, days, status == 1) ~ arm + m1")
case_cox(EPISODES, episodes, "Surv(start, stop, died) ~ dose + arm")
case_cox(EPISODES, episodes, "Surv(start, stop, fall) ~ dose", warns = c("id", "--cluster"))
case_cox(EPISODES, episodes, "Surv(stop, died) ~ dose", warns = c("id", "repeats"))
case_cox(COHORT, d, "Surv(entry + 43000, days + 43000, status == 1) ~ m1", warns = "dates as numbers")
# Those who die early were given a marker of their own.
case_cox(COHORT, d, "Surv(days, status == 1) ~ I(m4 + 2.005 * (days < 150))", warns = "proportional hazards")

full <- coxph(Surv(months, died) ~ arm + age + m1 + strata(site), d); a <- anova(update(full, . ~ . - arm), full)
new <- data.frame(arm = c("low", "control", "high"), age = c(50, 65, 80), m1 = c(0, 1, -1), site = c("s1", "s2", "s4"))
write.csv(new, path("simulated_new_patients"), row.names = FALSE)
new <- load_table("simulated_new_patients"); new$site <- factor(new$site, levels(d$site))
s <- summary(survfit(full, new, conf.type = "log-log"), times = c(6, 18))
case(c("cox", COHORT, "Surv(months, status == 1) ~ arm + age + m1 + strata(site)", "--compare", ". ~ . - arm", "--predict", path("simulated_new_patients"),
  "--times", "6,18"), "R survival", comparison = one(statistic = a$Chisq[2], df = 2),
  predicted = rows(c("row", "time"), data.frame(row = rep(1:3, each = 2), time = s$time, estimate = s$surv, std_error = s$std.err, conf_low = s$lower, conf_high = s$upper), 1e-5))
k <- as.data.frame(contrast(emmeans(coxph(Surv(months, died) ~ arm + age, d), "arm"), "revpairwise"))
case(c("cox", COHORT, "Surv(months, status == 1) ~ arm + age", "--pairwise", "arm"), "R emmeans",
  contrasts = rows(c("level", "reference"), data.frame(level = c("high", "low", "low"), reference = c("control", "control", "high"), estimate = k$estimate, std_error = k$SE), 1e-5))

# Dates count from each subject's first row, and a subgroup need not have every kind of event.
fit <- coxph(Surv(start, stop, died) ~ dose, episodes)
case(c("cox", EPISODES, "Surv(from, to, died) ~ dose"), "R survival", coefficients = one(estimate = coef(fit)), warns = "first 'from' of each 'id'")
refusal(c("survival", EPISODES, "Surv(from, to, died) ~ 1", "--where", "start > 0"), c("earlier row", "time zero"))
case(c("survival", EPISODES, "Surv(start, stop, died) ~ 1", "--where", "start > 0", "--at", "100"), "nobody at risk", survival = one(at_risk = 0, estimate = NA), warns = "conditional")
case(c("survival", COHORT, "Surv(days, status == 1) ~ 1", "--where", "arm != 'low'", "--competing", "arm == 'low'", "--at", "365"), "R survival",
  incidence = one(estimate = 1 - summary(survfit(Surv(days, died) ~ 1, d, subset = arm != "[low]"), times = 365)$surv))
case(c("cox", COHORT, "Surv(days, status == 1) ~ age", "--na", "65", "--predict", path("simulated_new_patients"), "--times", "365"), "R survival",
  predicted = rows("row", data.frame(row = c(1, 3), estimate = c(summary(survfit(coxph(Surv(days, died) ~ age, d, subset = age != 65 & days != 65), new[-2, ]), times = 365)$surv))))

# Markers at stated times
for (time in c("days", "months")) {
  at <- if (time == "days") c(365, 730) else c(12, 24); data <- transform(d, time = d[[time]], died = as.numeric(died))
  s <- riskRegression::Score(list(m1 = d$m1, age = d$age, m2 = -d$m2), Surv(time, died) ~ 1, data, times = at, metrics = "auc", null.model = FALSE)$AUC
  case(c("roc", COHORT, "--label", sprintf("Surv(%s, status == 1)", time), "--features", "m1,age,m2", "--lower", "m2", flag("--at", at)), "R riskRegression",
    auc = rows(c("feature", "time"), with(s$score, data.frame(feature = model, time = times, auc = AUC, std_error = se)), loose = c(std_error = 5e-4)),
    comparisons = rows(c("feature", "reference", "time"), with(s$contrasts, data.frame(feature = model, reference, time = times, estimate = delta.AUC, statistic = delta.AUC / se)),
      loose = c(statistic = 0.03)), warns = "higher in those with an event")
}

# The Cox lasso. Medians and scaling come from the training rows alone.
FEATURES <- c("m1", "m2", "m3", "m4"); y <- Surv(d$months, d$died)
prepared <- function(columns, train) {
  x <- as.matrix(d[columns]); x[is.na(x[, "m3"]), "m3"] <- median(x[train, "m3"], na.rm = TRUE); mu <- colMeans(x[train, ])
  scale(x, mu, sqrt(colMeans(sweep(x[train, ], 2, mu)^2)))
}
# glmnet rescales the penalties to a mean of 1.
scores_of <- function(train, lambda, mix = 1, covariates = NULL) {
  z <- prepared(c(covariates, FEATURES), train); penalised <- as.numeric(colnames(z) %in% FEATURES)
  fit <- glmnet(z[train, ], y[train], "cox", alpha = mix, lambda = lambda * mean(penalised) * 1.3^(15:0), penalty.factor = penalised, standardize = FALSE, thresh = 1e-16, maxit = 1e7)
  c(z %*% fit$beta[, 16])
}
held_out <- function(fold, scores) { out <- numeric(n); for (held in unique(fold)) out[fold == held] <- scores(fold != held)[fold == held]; out }
harrell <- function(score, ...) concordance(y ~ score, reverse = TRUE)$concordance
LASSO <- c("classify", COHORT, "--model", "cox", "--label", "Surv(months, status == 1)", flag("--features", FEATURES), "--permutations", "0")
hazard <- function(score, train) { b <- survfit(coxph(y[train] ~ offset(score[train]), ties = "breslow"), ctype = 1); summary(b, times = 18)$cumhaz * exp(-mean(score[train])) }
score <- held_out(d$id, function(train) scores_of(train, 0.03))
risk <- 1 - exp(-median(sapply(1:n, function(i) hazard(scores_of(d$id != i, 0.03), d$id != i))) * exp(score))
s <- riskRegression::Score(list(risk), Surv(months, died) ~ 1, transform(d, died = as.numeric(died)), times = 18)
case(c(LASSO, "--lambda", "0.03", "--at", "18"), "R glmnet, survival and riskRegression", predictions = rows("row", data.frame(row = 1:n, score), abs = 1e-4),
  risks = rows("row", data.frame(row = 1:n, risk), abs = 1e-4), performance = one(concordance = harrell(score), rel = 1e-3),
  auc = one(auc = s$AUC$score$AUC, brier = s$Brier$score$Brier[2], brier_null = s$Brier$score$Brier[1], observed = 1 - summary(survfit(y ~ 1), times = 18)$surv,
    calibration_slope = coef(coxph(Surv(pmin(d$months, 18), d$died & d$months <= 18) ~ score, ties = "breslow")), rel = 1e-3))
score <- held_out(d$site, function(train) scores_of(train, 0.05, 0.5, "age"))
alone <- held_out(d$site, function(train) d$age * coef(coxph(y[train] ~ d$age[train], ties = "breslow")))
within <- function(score) concordance(y ~ score + strata(d$site), reverse = TRUE)$concordance
case(c(LASSO, "--lambda", "0.05", "--mix", "0.5", "--covariates", "age", "--site", "site"), "R glmnet and survival",
  predictions = rows("row", data.frame(row = 1:n, score), abs = 1e-4), added_value = one(concordance = within(score), concordance_covariates = within(alone), rel = 1e-3))
# With as many inner folds as subjects, the tuning draws nothing at random. This is cv.glmnet's criterion, which
# is spelt out because cv.glmnet drops the folds that have no event.
LAMBDAS <- c(0.3, 0.1, 0.06, 0.03, 0.01)
tuned <- function(train) {
  deviance <- function(lambda, held) {
    inner <- train & d$id != held; score <- scores_of(inner, lambda)
    coxnet.deviance(score[train], y[train]) - coxnet.deviance(score[inner], y[inner])
  }
  LAMBDAS[which.min(sapply(LAMBDAS, function(lambda) sum(sapply(d$id[train], deviance, lambda = lambda))))]
}
case(c(LASSO, flag("--lambda", LAMBDAS), "--inner-folds", n, "--site", "site"), "R glmnet",
  predictions = rows("row", data.frame(row = 1:n, score = held_out(d$site, function(train) scores_of(train, tuned(train)))), abs = 1e-4))

# Follow-up that cannot be true
for (command in c("cox", "survival")) {
  refusal(c(command, COHORT, "Surv(days, status) ~ arm"), c("status", "0 or 1", "=="))
  refusal(c(command, COHORT, "Surv(days, copies) ~ arm", "--where", "copies < 3"), c("copies", "0 or 1"))
  refusal(c(command, COHORT, "Surv(days - 100, status == 1) ~ arm"), c("negative", paste("row", which(d$days < 100)[1])))
  refusal(c(command, COHORT, "Surv(days, entry, status == 1) ~ arm"), c("row 1", "start"))
  refusal(c(command, COHORT, "Surv(last_seen, enrolled, status == 1) ~ arm"), c("row 1", "before its start"))
  refusal(c(command, EPISODES, "Surv(start, stop + 1, died) ~ arm"), c("overlap", "id", "rows"))
  refusal(c(command, COHORT, "Surv(days, status == 7) ~ arm"), "no events")
}
refusal(c("cox", COHORT, "Surv(days, status == 1 & arm != 'low') ~ arm + age"), c("infinity", "low"))
refusal(c("cox", COHORT, "Surv(days, status == 1) ~ I(-days)"), c("infinity", "days"))
refusal(c("roc", COHORT, "--label", "Surv(days, status == 1)", "--features", "m1"), "--at")
refusal(c("roc", COHORT, "--label", "Surv(days, status == 1)", "--features", "m1", "--at", "5000"), c("5,000", "within the follow-up"))
refusal(c("classify", COHORT, "--label", "status == 1", "--model", "cox"), "Surv(")
refusal(c("classify", COHORT, "--label", "Surv(days, status == 1)", "--model", "svm"), "cox")
case(c(LASSO[1:6], "--features", "m1,days", "--folds", "3", "--permutations", "0"), "a feature that is the time", performance = one(n = n), warns = c("days", "derived from the time"))

write_cases()
