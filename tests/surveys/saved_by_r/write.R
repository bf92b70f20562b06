# Writes the invented files beside it, so that the tests need no R. Run it in this folder.
library(haven)

births <- tibble::tibble(
  id = c("a", "a", "a", "b", "b", NA),
  born = as.Date(c("2001-01-31", "2003-03-01", "2005-03-01", "2002-06-15", "2004-06-15", NA)),
  dob = as.POSIXct("1980-01-01 00:00", tz = "Asia/Dhaka"),
  seen = 1314L,
  died = labelled(
    c(tagged_na("a"), 3, tagged_na("b"), NA, NA, NA),
    c("Forgot" = tagged_na("a"), "Not applicable" = tagged_na("b")),
    label = "Age at death"
  ),
  school = labelled(c(2L, 2L, 2L, 1L, 1L, NA), c("Aucun" = 1L, "Supérieur" = 2L)),
  work = labelled_spss(c(7, 7, 7, 1, 1, 55), c("Farms" = 1, "Away" = 7), na_values = 7, na_range = c(50, 60)),
  place = factor(c("z", "z", "z", "a", "a", NA), levels = c("z", "unused", "a")),
  town = iconv(c("Thiès", "Thiès", "Thiès", "Dakar", "Dakar", NA), "UTF-8", "latin1"),
  row = 1:6,
  as_text = as.character(c(1:5, NA)),
  sorted = sort(c(6, 5, 4, 3, 2, 1)),
  twin = c(TRUE, FALSE, FALSE, FALSE, FALSE, NA),
  notes = as.list(1:6)
)
saveRDS(births, "births.rds")
women <- data.frame(id = c("a", "b"))
square <- function(x) x^2
save(births, women, square, file = "both.rda", compress = "xz")
saveRDS(list(dataset = births, variable_names = women), "listed.rds", compress = "bzip2", version = 2)
saveRDS(1:3, "vector.rds")
