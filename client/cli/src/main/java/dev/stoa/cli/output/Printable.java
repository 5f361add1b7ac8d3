package dev.stoa.cli.output;

import java.util.HexFormat;

/** Rewrites text so that nothing in it can act on a terminal or reorder what is around it. */
public final class Printable {
  private static final int MESSAGE_CHARACTERS = 2_000;

  private Printable() {}

  /** Returns the text on one line, with control characters as escapes. */
  public static String cell(String text) {
    int first = 0;
    while (first < text.length() && !isControl(text.charAt(first))) {
      first++;
    }
    if (first == text.length()) {
      return text;
    }
    StringBuilder escaped = new StringBuilder().append(text, 0, first);
    for (int at = first; at < text.length(); at++) {
      char c = text.charAt(at);
      switch (c) {
        case '\n' -> escaped.append("\\n");
        case '\r' -> escaped.append("\\r");
        case '\t' -> escaped.append("\\t");
        default -> {
          if (isControl(c)) {
            escaped.append("\\u").append(HexFormat.of().toHexDigits(c));
          } else {
            escaped.append(c);
          }
        }
      }
    }
    return escaped.toString();
  }

  /** As {@link #cell}, and shortened if it would fill a screen. */
  public static String message(String text) {
    return text.length() <= MESSAGE_CHARACTERS
        ? cell(text)
        : cell(text.substring(0, MESSAGE_CHARACTERS)) + "...";
  }

  private static boolean isControl(char c) {
    boolean separatesOrOverrides = c >= 0x2028 && c <= 0x202E;
    boolean isolates = c >= 0x2066 && c <= 0x2069;
    return Character.isISOControl(c) || separatesOrOverrides || isolates;
  }
}
