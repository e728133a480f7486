//! The publications that reports cite.

use crate::Adjust;
use biomark_report::Reference;

/// The source of an adjustment of p-values. Bonferroni's needs none.
pub(crate) fn of_adjustment(adjust: Adjust) -> &'static [Reference] {
    match adjust {
        Adjust::Holm => &[HOLM],
        Adjust::Bh => &[BENJAMINI_HOCHBERG],
        Adjust::By => &[BENJAMINI_YEKUTIELI],
        _ => &[],
    }
}

pub(crate) const AGRESTI: Reference = Reference {
    authors: "Agresti A",
    year: 2002,
    title: "Categorical data analysis, 2nd edition",
    source: "Wiley",
    place: ["", ""],
};

pub(crate) const AGRESTI_COULL: Reference = Reference {
    authors: "Agresti A, Coull BA",
    year: 1998,
    title: "Approximate is better than “exact” for interval estimation of binomial proportions",
    source: "The American Statistician",
    place: ["52", "119–126"],
};

pub(crate) const BATES: Reference = Reference {
    authors: "Bates D, Mächler M, Bolker B, Walker S",
    year: 2015,
    title: "Fitting linear mixed-effects models using lme4",
    source: "Journal of Statistical Software",
    place: ["67", "1–48"],
};

pub(crate) const BENJAMINI_HOCHBERG: Reference = Reference {
    authors: "Benjamini Y, Hochberg Y",
    year: 1995,
    title: "Controlling the false discovery rate: a practical and powerful approach to multiple testing",
    source: "Journal of the Royal Statistical Society Series B",
    place: ["57", "289–300"],
};

pub(crate) const BENJAMINI_YEKUTIELI: Reference = Reference {
    authors: "Benjamini Y, Yekutieli D",
    year: 2001,
    title: "The control of the false discovery rate in multiple testing under dependency",
    source: "Annals of Statistics",
    place: ["29", "1165–1188"],
};

pub(crate) const BLAND_ALTMAN: Reference = Reference {
    authors: "Bland JM, Altman DG",
    year: 1986,
    title: "Statistical methods for assessing agreement between two methods of clinical measurement",
    source: "The Lancet",
    place: ["327", "307–310"],
};

pub(crate) const BLAND_ALTMAN_REPEATED: Reference = Reference {
    authors: "Bland JM, Altman DG",
    year: 2007,
    title: "Agreement between methods of measurement with multiple observations per individual",
    source: "Journal of Biopharmaceutical Statistics",
    place: ["17", "571–582"],
};

pub(crate) const CARKEET: Reference = Reference {
    authors: "Carkeet A",
    year: 2015,
    title: "Exact parametric confidence intervals for Bland-Altman limits of agreement",
    source: "Optometry and Vision Science",
    place: ["92", "e71–e80"],
};

pub(crate) const COHEN: Reference = Reference {
    authors: "Cohen J",
    year: 1988,
    title: "Statistical power analysis for the behavioral sciences, 2nd edition",
    source: "Lawrence Erlbaum Associates",
    place: ["", ""],
};

pub(crate) const DELONG: Reference = Reference {
    authors: "DeLong ER, DeLong DM, Clarke-Pearson DL",
    year: 1988,
    title: "Comparing the areas under two or more correlated receiver operating characteristic curves: \
            a nonparametric approach",
    source: "Biometrics",
    place: ["44", "837–845"],
};

pub(crate) const EFRON: Reference = Reference {
    authors: "Efron B",
    year: 1987,
    title: "Better bootstrap confidence intervals",
    source: "Journal of the American Statistical Association",
    place: ["82", "171–200"],
};

pub(crate) const FAY_LUMBARD: Reference = Reference {
    authors: "Fay MP, Lumbard K",
    year: 2021,
    title: "Confidence intervals for difference in proportions for matched pairs compatible with exact \
            McNemar’s or sign tests",
    source: "Statistics in Medicine",
    place: ["40", "1147–1159"],
};

pub(crate) const FLEISS: Reference = Reference {
    authors: "Fleiss JL, Cohen J, Everitt BS",
    year: 1969,
    title: "Large sample standard errors of kappa and weighted kappa",
    source: "Psychological Bulletin",
    place: ["72", "323–327"],
};

pub(crate) const FOX: Reference = Reference {
    authors: "Fox J, Weisberg S",
    year: 2019,
    title: "An R companion to applied regression, 3rd edition",
    source: "Sage",
    place: ["", ""],
};

/// The lasso's algorithm, and not the rank test.
pub(crate) const FRIEDMAN: Reference = Reference {
    authors: "Friedman J, Hastie T, Tibshirani R",
    year: 2010,
    title: "Regularization paths for generalized linear models via coordinate descent",
    source: "Journal of Statistical Software",
    place: ["33", "1–22"],
};

pub(crate) const GREENHOUSE: Reference = Reference {
    authors: "Greenhouse SW, Geisser S",
    year: 1959,
    title: "On methods in the analysis of profile data",
    source: "Psychometrika",
    place: ["24", "95–112"],
};

pub(crate) const HARRELL: Reference = Reference {
    authors: "Harrell FE",
    year: 2015,
    title: "Regression modeling strategies, 2nd edition",
    source: "Springer",
    place: ["", ""],
};

pub(crate) const HOLLANDER: Reference = Reference {
    authors: "Hollander M, Wolfe DA",
    year: 1973,
    title: "Nonparametric statistical methods",
    source: "Wiley",
    place: ["", ""],
};

pub(crate) const HOLM: Reference = Reference {
    authors: "Holm S",
    year: 1979,
    title: "A simple sequentially rejective multiple test procedure",
    source: "Scandinavian Journal of Statistics",
    place: ["6", "65–70"],
};

pub(crate) const KENWARD: Reference = Reference {
    authors: "Kenward MG, Roger JH",
    year: 1997,
    title: "Small sample inference for fixed effects from restricted maximum likelihood",
    source: "Biometrics",
    place: ["53", "983–997"],
};

pub(crate) const KOOPMAN: Reference = Reference {
    authors: "Koopman PAR",
    year: 1984,
    title: "Confidence intervals for the ratio of two binomial proportions",
    source: "Biometrics",
    place: ["40", "513–517"],
};

pub(crate) const KUZNETSOVA: Reference = Reference {
    authors: "Kuznetsova A, Brockhoff PB, Christensen RHB",
    year: 2017,
    title: "lmerTest package: tests in linear mixed effects models",
    source: "Journal of Statistical Software",
    place: ["82", "1–26"],
};

pub(crate) const LIN: Reference = Reference {
    authors: "Lin LI",
    year: 1989,
    title: "A concordance correlation coefficient to evaluate reproducibility",
    source: "Biometrics",
    place: ["45", "255–268"],
};

pub(crate) const MANCL: Reference = Reference {
    authors: "Mancl LA, DeRouen TA",
    year: 2001,
    title: "A covariance estimator for GEE with improved small-sample properties",
    source: "Biometrics",
    place: ["57", "126–134"],
};

pub(crate) const MARIS: Reference = Reference {
    authors: "Maris E, Oostenveld R",
    year: 2007,
    title: "Nonparametric statistical testing of EEG- and MEG-data",
    source: "Journal of Neuroscience Methods",
    place: ["164", "177–190"],
};

pub(crate) const MERCALDO: Reference = Reference {
    authors: "Mercaldo ND, Lau KF, Zhou XH",
    year: 2007,
    title: "Confidence intervals for predictive values with an emphasis to case–control studies",
    source: "Statistics in Medicine",
    place: ["26", "2170–2183"],
};

pub(crate) const NAKAGAWA: Reference = Reference {
    authors: "Nakagawa S, Schielzeth H",
    year: 2013,
    title: "A general and simple method for obtaining R² from generalized linear mixed-effects models",
    source: "Methods in Ecology and Evolution",
    place: ["4", "133–142"],
};

pub(crate) const NEWCOMBE: Reference = Reference {
    authors: "Newcombe RG",
    year: 2006,
    title: "Confidence intervals for an effect size measure based on the Mann–Whitney statistic. \
            Part 2: asymptotic methods and evaluation",
    source: "Statistics in Medicine",
    place: ["25", "559–573"],
};

pub(crate) const NOGUEIRA: Reference = Reference {
    authors: "Nogueira S, Sechidis K, Brown G",
    year: 2018,
    title: "On the stability of feature selection algorithms",
    source: "Journal of Machine Learning Research",
    place: ["18(174)", "1–54"],
};

pub(crate) const OLEJNIK: Reference = Reference {
    authors: "Olejnik S, Algina J",
    year: 2003,
    title: "Generalized eta and omega squared statistics: measures of effect size for some common research designs",
    source: "Psychological Methods",
    place: ["8", "434–447"],
};

pub(crate) const PARKER: Reference = Reference {
    authors: "Parker BJ, Günter S, Bedo J",
    year: 2007,
    title: "Stratification bias in low signal microarray studies",
    source: "BMC Bioinformatics",
    place: ["8", "326"],
};

pub(crate) const POTTER: Reference = Reference {
    authors: "Potter DM",
    year: 2005,
    title: "A permutation test for inference in logistic regression with small- and moderate-sized data sets",
    source: "Statistics in Medicine",
    place: ["24", "693–708"],
};

pub(crate) const RAO_SCOTT: Reference = Reference {
    authors: "Rao JNK, Scott AJ",
    year: 1992,
    title: "A simple method for the analysis of clustered binary data",
    source: "Biometrics",
    place: ["48", "577–585"],
};

pub(crate) const ROUDER: Reference = Reference {
    authors: "Rouder JN, Speckman PL, Sun D, Morey RD, Iverson G",
    year: 2009,
    title: "Bayesian t tests for accepting and rejecting the null hypothesis",
    source: "Psychonomic Bulletin & Review",
    place: ["16", "225–237"],
};

pub(crate) const SHROUT: Reference = Reference {
    authors: "Shrout PE, Fleiss JL",
    year: 1979,
    title: "Intraclass correlations: uses in assessing rater reliability",
    source: "Psychological Bulletin",
    place: ["86", "420–428"],
};

pub(crate) const SIMEL: Reference = Reference {
    authors: "Simel DL, Samsa GP, Matchar DB",
    year: 1991,
    title: "Likelihood ratios with confidence: sample size estimation for diagnostic test studies",
    source: "Journal of Clinical Epidemiology",
    place: ["44", "763–770"],
};

pub(crate) const SNOEK: Reference = Reference {
    authors: "Snoek L, Miletić S, Scholte HS",
    year: 2019,
    title: "How to control for confounds in decoding analyses of neuroimaging data",
    source: "NeuroImage",
    place: ["184", "741–760"],
};

pub(crate) const VAN_CALSTER: Reference = Reference {
    authors: "Van Calster B, Nieboer D, Vergouwe Y, De Cock B, Pencina MJ, Steyerberg EW",
    year: 2016,
    title: "A calibration hierarchy for risk models was defined: from utopia to empirical data",
    source: "Journal of Clinical Epidemiology",
    place: ["74", "167–176"],
};

pub(crate) const VARMA: Reference = Reference {
    authors: "Varma S, Simon R",
    year: 2006,
    title: "Bias in error estimation when using cross-validation for model selection",
    source: "BMC Bioinformatics",
    place: ["7", "91"],
};

pub(crate) const VICKERS: Reference = Reference {
    authors: "Vickers AJ, Elkin EB",
    year: 2006,
    title: "Decision curve analysis: a novel method for evaluating prediction models",
    source: "Medical Decision Making",
    place: ["26", "565–574"],
};

/// The analysis of variance, and not the t-test of 1947.
pub(crate) const WELCH: Reference = Reference {
    authors: "Welch BL",
    year: 1951,
    title: "On the comparison of several mean values: an alternative approach",
    source: "Biometrika",
    place: ["38", "330–336"],
};

pub(crate) const WILSON: Reference = Reference {
    authors: "Wilson EB",
    year: 1927,
    title: "Probable inference, the law of succession, and statistical inference",
    source: "Journal of the American Statistical Association",
    place: ["22", "209–212"],
};

pub(crate) const YANG: Reference = Reference {
    authors: "Yang D, Dalton JE",
    year: 2012,
    title: "A unified approach to measuring the effect size between two groups using SAS",
    source: "SAS Global Forum, paper 335",
    place: ["", ""],
};

pub(crate) const ZOU: Reference = Reference {
    authors: "Zou GY, Donner A",
    year: 2008,
    title: "Construction of confidence limits about effect measures: a general approach",
    source: "Statistics in Medicine",
    place: ["27", "1693–1702"],
};

pub(crate) const ZOU_LIMITS: Reference = Reference {
    authors: "Zou GY",
    year: 2013,
    title: "Confidence interval estimation for the Bland–Altman limits of agreement with multiple observations \
            per individual",
    source: "Statistical Methods in Medical Research",
    place: ["22", "630–642"],
};

pub(crate) const FIRTH: Reference = Reference {
    authors: "Firth D",
    year: 1993,
    title: "Bias reduction of maximum likelihood estimates",
    source: "Biometrika",
    place: ["80", "27–38"],
};

pub(crate) const MCCULLAGH: Reference = Reference {
    authors: "McCullagh P, Nelder JA",
    year: 1989,
    title: "Generalized linear models, 2nd edition",
    source: "Chapman and Hall",
    place: ["", ""],
};

pub(crate) const MCCULLAGH_ORDINAL: Reference = Reference {
    authors: "McCullagh P",
    year: 1980,
    title: "Regression models for ordinal data",
    source: "Journal of the Royal Statistical Society, Series B",
    place: ["42", "109–142"],
};

pub(crate) const LIU_PIERCE: Reference = Reference {
    authors: "Liu Q, Pierce DA",
    year: 1994,
    title: "A note on Gauss–Hermite quadrature",
    source: "Biometrika",
    place: ["81", "624–629"],
};

pub(crate) const LIANG_ZEGER: Reference = Reference {
    authors: "Liang KY, Zeger SL",
    year: 1986,
    title: "Longitudinal data analysis using generalized linear models",
    source: "Biometrika",
    place: ["73", "13–22"],
};

pub(crate) const BELL_MCCAFFREY: Reference = Reference {
    authors: "Bell RM, McCaffrey DF",
    year: 2002,
    title: "Bias reduction in standard errors for linear regression with multi-stage samples",
    source: "Survey Methodology",
    place: ["28", "169–181"],
};

pub(crate) const MACKINNON_WHITE: Reference = Reference {
    authors: "MacKinnon JG, White H",
    year: 1985,
    title: "Some heteroskedasticity-consistent covariance matrix estimators with improved finite sample properties",
    source: "Journal of Econometrics",
    place: ["29", "305–325"],
};

pub(crate) const KAPLAN_MEIER: Reference = Reference {
    authors: "Kaplan EL, Meier P",
    year: 1958,
    title: "Nonparametric estimation from incomplete observations",
    source: "Journal of the American Statistical Association",
    place: ["53", "457–481"],
};

pub(crate) const COX: Reference = Reference {
    authors: "Cox DR",
    year: 1972,
    title: "Regression models and life-tables",
    source: "Journal of the Royal Statistical Society, Series B",
    place: ["34", "187–220"],
};

pub(crate) const GRAY: Reference = Reference {
    authors: "Gray RJ",
    year: 1988,
    title: "A class of K-sample tests for comparing the cumulative incidence of a competing risk",
    source: "The Annals of Statistics",
    place: ["16", "1141–1154"],
};

pub(crate) const FINE_GRAY: Reference = Reference {
    authors: "Fine JP, Gray RJ",
    year: 1999,
    title: "A proportional hazards model for the subdistribution of a competing risk",
    source: "Journal of the American Statistical Association",
    place: ["94", "496–509"],
};

pub(crate) const GRAMBSCH: Reference = Reference {
    authors: "Grambsch PM, Therneau TM",
    year: 1994,
    title: "Proportional hazards tests and diagnostics based on weighted residuals",
    source: "Biometrika",
    place: ["81", "515–526"],
};

pub(crate) const LIN_WEI: Reference = Reference {
    authors: "Lin DY, Wei LJ",
    year: 1989,
    title: "The robust inference for the Cox proportional hazards model",
    source: "Journal of the American Statistical Association",
    place: ["84", "1074–1078"],
};

pub(crate) const UNO: Reference = Reference {
    authors: "Uno H, Cai T, Tian L, Wei LJ",
    year: 2007,
    title: "Evaluating prediction rules for t-year survivors with censored regression models",
    source: "Journal of the American Statistical Association",
    place: ["102", "527–537"],
};

pub(crate) const SIMON: Reference = Reference {
    authors: "Simon N, Friedman J, Hastie T, Tibshirani R",
    year: 2011,
    title: "Regularization paths for Cox’s proportional hazards model via coordinate descent",
    source: "Journal of Statistical Software",
    place: ["39", "1–13"],
};
