# Counts, yes-or-no and ordered outcomes, and what every regression takes. Run from the folder that holds tables/.
source("oracle/oracle.R")
suppressMessages({ library(splines); library(glmmTMB); library(ordinal); library(brglm2); library(clubSandwich) })
one <- function(..., rel = 1e-6) rows(character(), data.frame(...), rel)

# A simulated trial of three arms at eight sites, with dropout.
set.seed(17)
people <- data.frame(id = 1:90, site = sample(paste0("s", 1:8), 90, TRUE), arm = sample(rep(c("control", "high", "low"), 30)),
  age = round(rnorm(90, 55, 11)), level = rnorm(90), slope = rnorm(90, 0, 0.3), last = sample(2:5, 90, TRUE, c(1, 1, 1, 5)))
d <- subset(merge(people, data.frame(visit = 1:5)), visit <= last)
d <- d[order(d$id, d$visit), ]; n <- nrow(d)
d$rater <- sample(paste0("r", 1:10), n, TRUE)
eta <- with(d, 0.7 * level + slope * (visit - 3) + rnorm(8, 0, 0.5)[factor(site)] + rnorm(10, 0, 0.4)[factor(rater)] +
  c(control = 0, high = -0.2, low = -0.1)[arm] * visit + 0.01 * (age - 55))
d <- transform(d, weeks = sample(2:6, n, TRUE), weight = sample(1:4, n, TRUE), trials = sample(4:12, n, TRUE))
d <- transform(d, count = rnbinom(n, 4, mu = weeks * exp(eta / 2)), event = rbinom(n, 1, plogis(1.5 * eta)), rare = rbinom(n, 1, 0.2 * plogis(eta) + 0.05),
  hits = rbinom(n, trials, plogis(eta)), grade = findInterval(1.5 * eta + rlogis(n), c(-2.5, -1, 0, 1.5)) + 1,
  cost = round(rgamma(n, 3, 3 / exp(3 + eta / 2)), 2), score = round(20 + 4 * eta + rnorm(n, 0, 1 + visit / 3), 1),
  m1 = round(eta + rnorm(n), 2), m2 = replace(round(rnorm(n), 2), sample(n, 25), NA), m3 = sample(c("a", "b", "c"), n, TRUE))
write.csv(d[setdiff(names(d), c("level", "slope", "last"))], path("simulated_trial"), row.names = FALSE, na = "")
trial <- load_table("simulated_trial")
first <- droplevels(subset(trial, visit == 2))
TRIAL <- path("simulated_trial"); AT_2 <- c("--where", "visit == 2")
TIGHT <- glm.control(epsilon = 1e-14, maxit = 200)

estimates <- function(beta, se, rel = 1e-6, ...) rows("term", data.frame(term = names(beta), estimate = beta, std_error = se, ...), rel, abs = rel / 10)
of_summary <- function(fit, rel = 1e-6) { s <- coef(summary(fit)); estimates(s[, 1], s[, 2], rel, p_value = s[, 4]) }
of_grid <- function(grid, rel = 1e-6, method = "revpairwise", adjust = "tukey") {
  m <- as.data.frame(summary(grid, type = "link")); k <- as.data.frame(summary(contrast(grid, method), infer = TRUE, adjust = adjust, type = "link"))
  names <- do.call(rbind, strsplit(gsub("[][()]", "", k$contrast), " - "))
  list(means = rows("level", data.frame(level = bare(m[[1]]), estimate = m[[2]], std_error = m$SE), rel, rel / 10),
    contrasts = rows(c("level", "reference"), data.frame(level = names[, 1], reference = names[, 2], estimate = k$estimate, std_error = k$SE,
      conf_low = k[[5]], conf_high = k[[6]], p_adjusted = k$p.value), max(rel, 1e-4), max(rel, 1e-4), c(p_adjusted = 1e-6)))
}
case <- function(args, oracle, tables, ...) do.call(add_case, c(list("outcomes", args, oracle), tables, list(...)))

# Generalised linear models
families <- list(binomial = binomial(), poisson = poisson(), quasipoisson = quasipoisson(), gamma = Gamma("log"))
case_glm <- function(formula, family, link = NULL, weighted = FALSE, warns = NULL) {
  fit <- glm(as.formula(formula), if (is.null(link)) families[[family]] else binomial(link), first, control = TIGHT,
    weights = if (weighted) weight else rep(1, nrow(first)))
  # As emmeans 2 has it. Version 1.8.4 takes the mean of the logarithm.
  exposure <- if (grepl("offset", formula)) log(mean(first$weeks))
  totals <- data.frame(deviance = deviance(fit), null_deviance = fit$null.deviance)
  if (family != "quasipoisson") totals$aic <- AIC(fit)
  case(c("glm", TRIAL, formula, "--family", family, flag("--link", link), if (weighted) c("--weights", "weight"), AT_2, "--pairwise", "arm"),
    "R glm and emmeans", of_grid(emmeans(fit, "arm", data = first, offset = exposure, df = if (family %in% c("gamma", "quasipoisson")) fit$df.residual else Inf)),
    coefficients = of_summary(fit), fit = one(totals), warns = warns)
}
case_glm("event ~ arm + age", "binomial")
case_glm("event ~ arm + age", "binomial", "probit", weighted = TRUE)
case_glm("rare ~ arm + age", "binomial", "log")
case_glm("cbind(hits, trials - hits) ~ arm + age", "binomial", warns = "overdispersion")
case_glm("count ~ arm + age + offset(log(weeks))", "poisson", warns = "overdispersion")
case_glm("count ~ arm + age + offset(log(weeks))", "quasipoisson", weighted = TRUE)
case_glm("cost ~ arm + log(age)", "gamma")
case_glm("cost ~ arm + age", "gamma", weighted = TRUE)
fit <- MASS::glm.nb(count ~ arm + age + offset(log(weeks)), first, control = TIGHT)
simpler <- update(fit, . ~ . - arm)
case(c("glm", TRIAL, "count ~ arm + age + offset(log(weeks))", "--family", "negative-binomial", AT_2, "--pairwise", "arm", "--at", "weeks=1",
  "--compare", ". ~ . - arm"), "R MASS", of_grid(emmeans(fit, "arm", offset = 0)), coefficients = of_summary(fit), fit = one(theta = fit$theta, aic = AIC(fit)),
  comparison = one(statistic = fit$twologlik - simpler$twologlik, df = 2))
fit <- glm(cost ~ arm * m3, Gamma("log"), first, control = TIGHT); a <- anova(update(fit, . ~ arm), fit, test = "F")
case(c("glm", TRIAL, "cost ~ arm * m3", "--family", "gamma", AT_2, "--compare", "~ arm"), "R anova", list(), comparison = one(statistic = a$F[2], p_value = a$`Pr(>F)`[2]))
a <- with_sum_contrasts(Anova(glm(count ~ arm * m3, poisson, first, control = TIGHT), type = 3, test.statistic = "Wald"))[-1, ]
case(c("glm", TRIAL, "count ~ arm * m3", "--family", "poisson", AT_2), "R car", list(),
  anova = rows("term", data.frame(term = rownames(a), df1 = a$Df, statistic = a$Chisq, p_value = a$`Pr(>Chisq)`)))
fit <- glm(I(m1 > 0) ~ m1 + arm, binomial, first, method = "brglmFit", type = "AS_mean", epsilon = 1e-10, maxit = 1000)
case(c("logistic", TRIAL, "I(m1 > 0) ~ m1 + arm", AT_2, "--firth"), "R brglm2", list(), coefficients = estimates(coef(fit), sqrt(diag(vcov(fit)))))
add_refusal("outcomes", c("logistic", TRIAL, "I(m1 > 0) ~ m1 + arm", AT_2), c("separation", "m1", "--firth"))
add_refusal("outcomes", c("glm", TRIAL, "m1 ~ arm", "--family", "poisson"), c("m1", "row", "negative"))
add_refusal("outcomes", c("glm", TRIAL, "cost ~ arm", "--family", "poisson"), c("cost", "row 1", "whole", "offset"))
add_refusal("outcomes", c("glm", TRIAL, "I(count * (arm != 'low')) ~ arm", "--family", "poisson"), c("arm", "low"))
add_refusal("outcomes", c("glm", TRIAL, "count ~ arm", "--family", "gamma"), c("count", "not positive"))
add_refusal("outcomes", c("glm", TRIAL, "count ~ arm + (1 | id)", "--family", "poisson"), "glmm")

# Generalised mixed models
deviations <- function(components, rel) {
  of_group <- function(group) data.frame(group, term = rownames(components[[group]]), sd = attr(components[[group]], "stddev"))
  rows(c("group", "term"), do.call(rbind, lapply(names(components), of_group)), rel)
}
for (model in list(
  c("event ~ arm * visit + (1 | id)", "binomial"), c("event ~ arm + visit + (1 | id) + (1 | rater)", "binomial"),
  c("cbind(hits, trials - hits) ~ arm * visit + (1 | site / id)", "binomial"), c("cbind(hits, trials - hits) ~ arm + visit + (visit | id) + (1 | rater)", "binomial"),
  c("count ~ arm + visit + offset(log(weeks)) + (visit || id)", "poisson"), c("count ~ arm + age + offset(log(weeks)) + (1 | id) + (1 | rater) + (1 | site)", "negative-binomial")
)) {
  fit <- glmmTMB(as.formula(model[1]), transform(trial, id = factor(id)), if (model[2] == "negative-binomial") nbinom2 else model[2])
  s <- coef(summary(fit))$cond
  case(c("glmm", TRIAL, model[1], "--family", model[2], "--quadrature", 1), "R glmmTMB", list(), fixed = estimates(s[, 1], s[, 2], 1e-3),
    random = deviations(VarCorr(fit)$cond, 1e-3), fit = one(log_likelihood = c(logLik(fit)), parameters = attr(logLik(fit), "df"), converged = TRUE, singular = FALSE))
}
precise <- glmerControl("bobyqa", tolPwrss = 1e-11, optCtrl = list(rhoend = 1e-9))
fit <- glmer(event ~ arm + visit + (1 | id), trial, binomial, precise, nAGQ = 21)
case(c("glmm", TRIAL, "event ~ arm + visit + (1 | id)", "--family", "binomial", "--pairwise", "arm", "--compare", "~ visit + (1 | id)"), "R lme4",
  of_grid(emmeans(fit, "arm"), 1e-4), fixed = of_summary(fit, 1e-4), random = deviations(VarCorr(fit), 1e-4), fit = one(log_likelihood = c(logLik(fit))),
  comparison = one(statistic = anova(fit, update(fit, . ~ . - arm))$Chisq[2], df = 2, rel = 1e-5))
case(c("glmm", TRIAL, "rare ~ visit + (1 | m3)", "--family", "binomial"), "R glm, as lme4 finds no variance", list(), warns = "singular",
  fit = one(log_likelihood = c(logLik(glm(rare ~ visit, binomial, trial))), singular = isSingular(glmer(rare ~ visit + (1 | m3), trial, binomial))))
case(c("lmm", TRIAL, "event ~ arm + (1 | id)"), "R lme4", list(), warns = "glmm", fit = one(log_likelihood = c(logLik(lmer(event ~ arm + (1 | id), trial)))))
add_refusal("outcomes", c("glmm", TRIAL, "event ~ visit + (visit | id)", "--family", "binomial", "--quadrature", 9), "one scalar")

# Ordered outcomes
of_ordinal <- function(fit, rel) {
  s <- coef(summary(fit)); cuts <- seq_along(fit$alpha)
  list(coefficients = estimates(s[-cuts, 1], s[-cuts, 2], rel), fit = one(log_likelihood = c(logLik(fit)), aic = AIC(fit)),
    thresholds = rows("level", data.frame(level = as.character(cuts), estimate = s[cuts, 1], std_error = s[cuts, 2]), rel, rel / 10))
}
fit <- clm(factor(grade) ~ arm + m1, data = first, weights = weight, gradTol = 1e-10)
case(c("ordinal", TRIAL, "grade ~ arm + m1", AT_2, "--weights", "weight"), "R ordinal", of_ordinal(fit, 1e-5))
fit <- clm(factor(grade) ~ arm + m1, data = first, gradTol = 1e-10)
case(c("ordinal", TRIAL, "grade ~ arm + m1", AT_2, "--pairwise", "arm", "--compare", "~ m1"), "R ordinal", of_grid(emmeans(fit, "arm"), 1e-5),
  comparison = one(statistic = anova(update(fit, . ~ m1), fit)$LR.stat[2], df = 2))
for (points in c(1, 21)) {
  # The default tolerance of the modes costs clmm the third decimal of its likelihood.
  fit <- suppressWarnings(clmm(factor(grade) ~ arm + visit + (1 | id), data = transform(trial, id = factor(id)), nAGQ = points, gradTol = 1e-7))
  case(c("ordinal", TRIAL, "grade ~ arm + visit + (1 | id)", "--quadrature", points), "R ordinal", of_ordinal(fit, 1e-3), random = deviations(VarCorr(fit), 1e-3))
}
# The score test by its definition, with derivatives of each row's probabilities by differences.
fit <- clm(factor(grade) ~ m1 + age, data = trial, gradTol = 1e-10); x <- cbind(1, trial$m1, trial$age)
probabilities <- function(wide) t(apply(cbind(0, plogis(x %*% matrix(wide, 3)), 1), 1, diff))
wide <- c(rbind(fit$alpha, -fit$beta[1], -fit$beta[2])); p <- c(probabilities(wide))
slopes <- numDeriv::jacobian(function(wide) c(probabilities(wide)), wide)
score <- crossprod(slopes, c(outer(trial$grade, 1:5, "==")) / p)
case(c("ordinal", TRIAL, "grade ~ m1 + age"), "The definition", list(),
  proportional_odds = rows("term", data.frame(term = "(all)", df1 = 6, statistic = c(crossprod(score, solve(crossprod(slopes, slopes / p), score)))), 1e-5, complete = FALSE))
add_refusal("outcomes", c("ordinal", TRIAL, "m3 ~ arm"), c("order", "--levels"))
add_refusal("outcomes", c("ordinal", TRIAL, "grade ~ I(grade > 2) + age"), "separation")

# Sandwich errors
of_robust <- function(fit, type, rel = 1e-6) {
  s <- coef_test(fit, type, cluster = trial$id, test = if (type == "CR2") "Satterthwaite" else "naive-t")
  estimates(setNames(s$beta, rownames(s)), s$SE, rel, df = s[[grep("^df", names(s))]], p_value = s[[grep("^p_", names(s))]])
}
fit <- lm(score ~ arm + visit + age, trial)
joint <- Wald_test(fit, constrain_zero(2:3), "CR2", cluster = trial$id)
case(c("lm", TRIAL, "score ~ arm + visit + age", "--cluster", "id"), "R clubSandwich", list(), coefficients = of_robust(fit, "CR2"),
  anova = rows("term", data.frame(term = "arm", statistic = joint$Fstat, df2 = joint$df_denom, p_value = joint$p_val), complete = FALSE))
case(c("lm", TRIAL, "score ~ arm + visit + age", "--cluster", "id", "--se", "cr1"), "R clubSandwich", list(), coefficients = of_robust(fit, "CR1S"))
fit <- glm(event ~ arm + visit, binomial, trial, control = TIGHT)
case(c("logistic", TRIAL, "event ~ arm + visit", "--cluster", "id", "--se", "cr0"), "R clubSandwich", list(), coefficients = of_robust(fit, "CR0"))
# CR2 of a generalised model is that of its last weighted least squares, with the weights multiplied in.
root <- sqrt(fit$weights); x <- model.matrix(fit) * root; working <- lm(I((fit$linear.predictors + fit$residuals) * root) ~ 0 + x)
expected <- of_robust(working, "CR2"); expected$rows$term <- colnames(x)
case(c("logistic", TRIAL, "event ~ arm + visit", "--cluster", "id"), "R clubSandwich", list(), coefficients = expected)
fit <- lme4::lmer(score ~ arm + visit + (1 | id), trial)
case(c("lmm", TRIAL, "score ~ arm + visit + (1 | id)", "--cluster", "id", "--se", "cr0"), "R clubSandwich", list(), fixed = of_robust(fit, "CR0", 1e-4))
fit <- glm(count ~ arm + age, poisson, first, weights = weight, control = TIGHT)
case(c("glm", TRIAL, "count ~ arm + age", "--family", "poisson", AT_2, "--weights", "weight", "--se", "hc3"), "R sandwich", list(),
  coefficients = estimates(coef(fit), sqrt(diag(sandwich::vcovHC(fit, "HC3")))))
fit <- clm(factor(grade) ~ arm + visit, data = trial, gradTol = 1e-10)
case(c("ordinal", TRIAL, "grade ~ arm + visit", "--cluster", "id", "--se", "cr0"), "R sandwich", list(),
  coefficients = estimates(fit$beta, sqrt(diag(sandwich::vcovCL(MASS::polr(factor(grade) ~ arm + visit, trial, Hess = TRUE, control = list(reltol = 1e-15)),
    trial$id, "HC0", cadjust = FALSE)))[1:3], 1e-4))
fit <- lmer(score ~ arm + visit + (1 | id), trial, weights = weight); s <- coef(summary(fit))
case(c("lmm", TRIAL, "score ~ arm + visit + (1 | id)", "--weights", "weight"), "R lmerTest", list(),
  fixed = estimates(s[, 1], s[, 2], 1e-4, df = s[, 3]), fit = one(log_likelihood = c(logLik(fit))))

# Means at a time, slopes, Dunnett's test and contrasts
fit <- lmer(score ~ arm * visit + age + (visit | id), trial, control = lmerControl("bobyqa")); model <- c("lmm", TRIAL, "score ~ arm * visit + age + (visit | id)")
case(c(model, "--pairwise", "arm", "--at", "visit=5", "--at", "age=60"), "R emmeans", of_grid(emmeans(fit, "arm", at = list(visit = 5, age = 60)), 1e-4))
case(c(model, "--pairwise", "arm", "--trend", "visit"), "R emmeans", of_grid(emtrends(fit, "arm", "visit"), 1e-4))
fit <- lm(score ~ site + age, first); k <- summary(contrast(emmeans(fit, "site"), "trt.vs.ctrl"), adjust = "none")
correlation <- cov2cor(vcov(fit)[2:8, 2:8])
inside <- function(t) mvtnorm::pmvt(rep(-abs(t), 7), rep(abs(t), 7), df = fit$df.residual, corr = correlation, abseps = 2e-6, maxpts = 2e7)
case(c("lm", TRIAL, "score ~ site + age", AT_2, "--pairwise", "site", "--pairwise-adjust", "dunnett"), "R mvtnorm", list(),
  contrasts = rows("level", data.frame(level = paste0("s", 2:8), estimate = k$estimate, p_adjusted = 1 - sapply(k$t.ratio, inside)), loose = c(p_adjusted = 2e-4)))
fit <- lm(log(cost) ~ arm + age, first); grid <- emmeans(fit, "arm")
k <- summary(contrast(grid, list(both = c(-1, 0.5, 0.5)), type = "response"), infer = TRUE); m <- summary(grid, type = "response")
for (contrast in c("(high + low) / 2 - control", "-1,0.5,0.5")) {
  case(c("lm", TRIAL, "log(cost) ~ arm + age", AT_2, "--pairwise", "arm", paste0("--contrast=", contrast)), "R emmeans", list(),
    means = rows("level", data.frame(level = bare(m$arm), response = m$response, response_low = m$lower.CL, response_high = m$upper.CL)),
    contrasts = one(ratio = k$ratio, ratio_low = k$lower.CL, ratio_high = k$upper.CL, p_value = k$p.value))
}
add_refusal("outcomes", c("lm", TRIAL, "score ~ arm", "--pairwise", "arm", "--contrast", "high * low"), "weighted sum")

add_refusal("outcomes", c("lm", TRIAL, "score ~ arm", "--pairwise", "arm", "--contrast", "high + low - control"), "add up to zero")
add_refusal("outcomes", c("glm", TRIAL, "count ~ arm + offset(log(weeks))", "--family", "poisson", "--compare", "~ 1"), "offset")
add_refusal("outcomes", c("glm", TRIAL, "hits / trials ~ arm", "--family", "binomial"), "cbind")
add_refusal("outcomes", c("logistic", TRIAL, "I(event * (arm != 'control')) ~ arm"), "'arm' = control has no events")
add_refusal("outcomes", c("glmm", TRIAL, "I(age > 55) ~ arm + (1 | id)", "--family", "binomial"), c("never changes", "'id'"))
fit <- clm(factor(grade) ~ arm + m1, data = first, gradTol = 1e-10)
case(c("ordinal", TRIAL, "grade ~ arm + m1", AT_2, "--reference", "grade=3"), "R ordinal", of_ordinal(fit, 1e-5), warns = "no effect")
case(c("lm", TRIAL, "score ~ arm + age", "--weights", "event", "--pairwise", "arm", "--at", "age=400"), "R lm", list(), warns = c("weight is zero", "extrapolated"),
  coefficients = of_summary(lm(score ~ arm + age, trial, weights = event)))
# The sites' own coefficients have no sandwich error, and the slope within sites has.
s <- coef_test(lm(score ~ visit + site, trial), "CR2", cluster = trial$site)
case(c("lm", TRIAL, "score ~ visit + site", "--cluster", "site"), "R clubSandwich", list(), warns = "one cluster alone",
  coefficients = rows("term", data.frame(term = c("visit", "site[s2]"), estimate = s$beta[2:3], std_error = c(s$SE[2], NA), p_value = c(s$p_Satt[2], NA)), complete = FALSE))

# Curves. Their bases are R's, so the coefficients agree too.
for (curve in c("ns(age, 4)", "ns(age, knots = c(50, 60))", "poly(age, 3)", "poly(age, 2, raw = TRUE)")) {
  formula <- paste("event ~ arm *", curve); fit <- glm(as.formula(formula), binomial, trial, control = TIGHT)
  case(c("logistic", TRIAL, formula, "--pairwise", "arm", "--at", "age=70"), "R splines and emmeans",
    of_grid(suppressMessages(emmeans(fit, "arm", at = list(age = 70)))), fit = one(deviance = deviance(fit)))
}

# One marker at a time
marker_rows <- function(formula, marker) {
  s <- coef(summary(glm(as.formula(paste(formula, marker)), binomial, first, control = TIGHT)))
  s[grep("^m[123]", rownames(s)), , drop = FALSE]
}
markers <- c("m1", "m2", "m3")
adjusted <- do.call(rbind, lapply(markers, marker_rows, formula = "event ~ age +"))
case(c("logistic", TRIAL, "event ~ age", AT_2, "--each", "m1,m2,m3"), "R glm", list(),
  markers = rows("term", data.frame(term = rownames(adjusted), estimate = adjusted[, 1], p_value = adjusted[, 4],
    univariable_estimate = do.call(rbind, lapply(markers, marker_rows, formula = "event ~"))[, 1],
    multivariable_estimate = marker_rows("event ~ age +", "m1 + m2 + m3")[, 1])))
case(c("logistic", TRIAL, "event ~ age", AT_2, "--each", "m1,m2", "--adjust", "holm"), "R p.adjust", list(),
  markers = rows("term", data.frame(term = c("m1", "m2"), n = c(90, sum(!is.na(first$m2))), p_adjusted = p.adjust(adjusted[1:2, 4], "holm"))))

write_cases()
