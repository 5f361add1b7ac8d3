package dev.stoa.sql.syntax;

import dev.stoa.core.type.Names;
import java.util.Collection;
import java.util.Map;

/** Suggests what a misspelt name was meant to be. */
public final class NearNames {
  private static final int MAX_EDITS = 2;
  private static final int CHARACTERS_PER_EDIT = 3;

  private NearNames() {}

  /** Returns a question with a blank in front, or nothing if no name is near. */
  public static String hint(String written, Collection<String> names) {
    String folded = Names.fold(written);
    int allowed = Math.min(MAX_EDITS, folded.length() / CHARACTERS_PER_EDIT);
    return names.stream()
        .filter(name -> Math.abs(name.length() - folded.length()) <= allowed)
        .map(name -> Map.entry(edits(folded, Names.fold(name)), name))
        .filter(near -> near.getKey() > 0 && near.getKey() <= allowed)
        .min(Map.Entry.<Integer, String>comparingByKey().thenComparing(Map.Entry::getValue))
        .map(near -> " Did you mean '" + near.getValue() + "'?")
        .orElse("");
  }

  /** Counts characters that are added, dropped, changed, or swapped with their neighbour. */
  private static int edits(String from, String to) {
    int[][] edits = new int[from.length() + 1][to.length() + 1];
    for (int i = 0; i <= from.length(); i++) {
      for (int j = 0; j <= to.length(); j++) {
        if (i == 0 || j == 0) {
          edits[i][j] = i + j;
          continue;
        }
        int changed = edits[i - 1][j - 1] + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        edits[i][j] = Math.min(changed, 1 + Math.min(edits[i - 1][j], edits[i][j - 1]));
        if (i > 1
            && j > 1
            && from.charAt(i - 1) == to.charAt(j - 2)
            && from.charAt(i - 2) == to.charAt(j - 1)) {
          edits[i][j] = Math.min(edits[i][j], edits[i - 2][j - 2] + 1);
        }
      }
    }
    return edits[from.length()][to.length()];
  }
}
