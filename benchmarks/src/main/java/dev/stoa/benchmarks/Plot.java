package dev.stoa.benchmarks;

import com.google.errorprone.annotations.FormatMethod;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Panels side by side, each with two rising curves, as SVG. Its texts are constants that need no
 * escapes.
 */
final class Plot {
  private static final int PANEL = 220;
  private static final int MARGIN = 45;
  private static final int SIDE = PANEL - MARGIN - 15;
  private static final List<String> COLOURS = List.of("#0b62a4", "#c4541c");

  private final String across;
  private final String up;
  private final List<String> curves;
  private final StringBuilder body = new StringBuilder();
  private int panels;

  Plot(String across, String up, String first, String second) {
    this.across = across;
    this.up = up;
    this.curves = List.of(first, second);
  }

  /** Takes each curve's height at 1, 2 and so on. */
  void addPanel(String title, double[] first, double[] second) {
    int left = PANEL * panels++ + MARGIN;
    int bottom = MARGIN / 2 + SIDE;
    double top = Math.max(first[first.length - 1], second[second.length - 1]);
    add("<path d='M%d %dv%dh%3$d' fill='none' stroke='#555'/>", left, bottom - SIDE, SIDE);
    add("<text x='%d' y='14' font-weight='bold'>%s</text>", left, title);
    add("<text x='%d' y='%d' text-anchor='end'>%.0f</text>", left - 4, bottom - SIDE + 8, top);
    add("<text transform='translate(%d %d)rotate(-90)'>%s</text>", left - 6, bottom - SIDE / 3, up);
    add(
        "<text x='%d' y='%d' text-anchor='end'>%d %s</text>",
        left + SIDE, bottom + 14, first.length, across);
    for (int curve = 0; curve < curves.size(); curve++) {
      double[] heights = curve == 0 ? first : second;
      String points =
          IntStream.range(0, heights.length)
              .mapToObj(
                  i ->
                      String.format(
                          Locale.ROOT,
                          "%.1f,%.1f",
                          left + SIDE * (i + 1.0) / heights.length,
                          bottom - SIDE * heights[i] / top))
              .collect(Collectors.joining(" "));
      add(
          "<polyline points='%s' fill='none' stroke='%s' stroke-width='1.5'/>",
          points, COLOURS.get(curve));
      add(
          "<text x='%d' y='%d' fill='%s'>%s</text>",
          left + 8, bottom - SIDE + 28 - 14 * curve, COLOURS.get(curve), curves.get(curve));
    }
  }

  String toSvg() {
    return String.format(
        Locale.ROOT,
        "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='11'>\n<rect width='100%%' height='100%%' fill='white'/>\n%s</svg>\n",
        PANEL * panels,
        MARGIN + SIDE,
        body);
  }

  @FormatMethod
  private void add(String element, Object... values) {
    body.append(String.format(Locale.ROOT, element, values)).append('\n');
  }
}
