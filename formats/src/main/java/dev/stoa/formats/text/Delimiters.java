package dev.stoa.formats.text;

import com.google.common.base.CharMatcher;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.stoa.core.error.Failure;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;

/** Tells which character parts a file's fields. */
final class Delimiters {
  /** The least likely to stand within a value comes first. */
  private static final String CANDIDATES = "\t;|,";

  /** Of the rows, those that it parts at all, and those that it parts into the commonest number. */
  private record Fit(char delimiter, int rows, long parted, long alike) {
    static Fit of(Sample sample) {
      List<Sample.Row> rows = sample.filledRows();
      Multiset<Integer> widths = HashMultiset.create();
      rows.stream().map(row -> row.cells().size()).filter(width -> width > 1).forEach(widths::add);
      boolean counts = 2 * widths.size() >= rows.size() || rows.get(0).cells().size() > 1;
      return new Fit(
          sample.dialect().delimiter(),
          rows.size(),
          counts ? widths.size() : 0,
          widths.entrySet().stream().mapToInt(Multiset.Entry::getCount).max().orElse(0));
    }

    boolean isPerfect() {
      return alike == rows;
    }
  }

  private Delimiters() {}

  static char detect(String file, Function<Dialect, Sample> samples) {
    List<Fit> fits =
        CANDIDATES
            .chars()
            .mapToObj(c -> Fit.of(samples.apply(new Dialect((char) c, true))))
            .filter(fit -> fit.parted() > 0)
            .toList();
    List<Fit> perfect = fits.stream().filter(Fit::isPerfect).toList();
    if (perfect.size() > 1 && perfect.get(0).delimiter() != '\t') {
      throw Failure.invalidRequest(
          "%s may be separated by '%s' or by '%s'. Say which with --delimiter.",
          file, perfect.get(0).delimiter(), perfect.get(1).delimiter());
    }
    return fits.stream()
        .max(
            Comparator.comparingDouble((Fit fit) -> (double) fit.parted() / fit.rows())
                .thenComparingDouble(fit -> (double) fit.alike() / fit.rows()))
        .map(Fit::delimiter)
        .orElse(',');
  }

  /** Returns whether a text has a character that might be taken for the delimiter. */
  static boolean hasCandidate(String text) {
    return CharMatcher.anyOf(CANDIDATES).matchesAnyOf(text);
  }
}
