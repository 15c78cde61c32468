# The household by endogenous grid points, in R.
#
#     bellmark race household.toml --with 'r=Rscript household.R'
library(jsonlite)

incomes <- 7       # the points of z
top <- 100         # of the grid of assets
tolerance <- 1e-8  # on the change in consumption
most_sweeps <- 20000

rouwenhorst <- function(rho, sigma, n) {
  stay <- (1 + rho) / 2
  P <- matrix(1)
  for (k in seq_len(n - 1)) {
    P <- stay * (rbind(cbind(P, 0), 0) + rbind(0, cbind(0, P))) +
      (1 - stay) * (rbind(cbind(0, P), 0) + rbind(0, cbind(P, 0)))
    P <- P / rowSums(P)
  }
  list(z = seq(-1, 1, length.out = n) * sigma * sqrt((n - 1) / (1 - rho^2)), P = P)
}

# Consumption out of some cash, given the cash at which each level of assets is chosen.
consume <- function(cash, chosen_at, assets) {
  j <- findInterval(cash, chosen_at, all.inside = TRUE)
  share <- (cash - chosen_at[j]) / (chosen_at[j + 1L] - chosen_at[j])
  cash - pmax.int(assets[j] + share * (assets[j + 1L] - assets[j]), assets[1])
}

solve_household <- function(nodes, points, beta, gamma, r, rho, sigma, limit) {
  chain <- rouwenhorst(rho, sigma, incomes)
  # The nodes crowd toward the limit, where the policy bends.
  assets <- expm1(expm1(seq(0, log1p(log1p(top + limit)), length.out = nodes))) - limit
  cash <- outer((1 + r) * assets, exp(chain$z), `+`)
  weights <- beta * (1 + r) * t(chain$P)
  cons <- 0.1 * (cash + limit)
  for (sweep in seq_len(most_sweeps)) {
    chosen_at <- ((1 / cons^gamma) %*% weights)^(-1 / gamma) + assets  # the Euler equation
    before <- cons
    cons <- vapply(seq_len(incomes), function(k) consume(cash[, k], chosen_at[, k], assets), numeric(nodes))
    if (max(abs(cons - before)) < tolerance) {
      at_point <- function(a, z) consume((1 + r) * a + exp(z), chosen_at[, which.min(abs(chain$z - z))], assets)
      return(mapply(at_point, points$a, points$z))
    }
  }
  stop("consumption does not converge")
}

answer <- function(request) {
  if (request$model != "household") return(list(skip = "it solves only the household"))
  start <- Sys.time()
  cons <- do.call(solve_household, c(list(request$nodes, request$points), request$parameters))
  list(seconds = as.numeric(Sys.time() - start, units = "secs"), columns = list(c = cons))
}

requests <- file("stdin", open = "r")
while (length(line <- readLines(requests, n = 1)) > 0) {
  reply <- tryCatch(answer(fromJSON(line)), error = function(e) list(error = conditionMessage(e)))
  # Without digits = NA, toJSON would round to four decimals.
  cat(toJSON(reply, auto_unbox = TRUE, digits = NA), "\n", sep = "")
  flush(stdout())
}
