# The detection model in JAGS. Usage: Rscript detection.R TABLE PRIOR_SD DRAWS_FILE
# Prints the processor seconds spent compiling, adapting, burning in and sampling.
suppressMessages(library(rjags))
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1], stringsAsFactors = TRUE)
model <- "model {
  for (i in 1:length(hits)) {
    logit(p[i]) <- slope * dose[i] + intercept[medium[i]] + effect[agent[i]]
    hits[i] ~ dbin(p[i], trials[i])
  }
  slope ~ dnorm(0, precision) T(0, )
  for (m in 1:3) { intercept[m] ~ dnorm(0, precision) }
  effect[1] <- 0
  for (a in 2:4) { effect[a] ~ dnorm(0, precision) }
}"
data <- list(
  hits = table$detections, trials = table$trials, dose = log(table$concentration),
  medium = as.integer(table$matrix), agent = as.integer(table$agent),
  precision = 1 / as.numeric(arguments[2])^2
)
starts <- lapply(1:4, function(k) list(slope = 1, .RNG.name = "base::Mersenne-Twister", .RNG.seed = k))
spent <- system.time({
  chains <- jags.model(textConnection(model), data, starts, n.chains = 4, n.adapt = 500, quiet = TRUE)
  update(chains, 500, progress.bar = "none")
  draws <- coda.samples(chains, c("slope", "intercept", "effect"), 15000, progress.bar = "none")
})
kept <- c("slope", sprintf("intercept[%d]", 1:3), sprintf("effect[%d]", 2:4))
write.table(as.matrix(draws)[, kept], arguments[3], row.names = FALSE, col.names = FALSE)
cat(spent[["user.self"]] + spent[["sys.self"]])
