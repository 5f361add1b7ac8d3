package dev.stoa.formats.record;

import com.google.common.base.CharMatcher;
import dev.stoa.core.type.Names;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Makes usable names of what a header or a query calls its columns. */
public final class ColumnNames {
  private static final CharMatcher SPACE = CharMatcher.whitespace().or(CharMatcher.is('\uFEFF'));

  private ColumnNames() {}

  /** Drops the white space around a name, and makes one space of any within. */
  public static String tidy(String name) {
    return SPACE.trimAndCollapseFrom(name, ' ');
  }

  /** Names the blank ones by their position, and numbers those that repeat. */
  public static List<String> distinct(List<String> names) {
    Set<String> given = names.stream().map(Names::fold).collect(Collectors.toSet());
    Set<String> taken = new HashSet<>();
    List<String> distinct = new ArrayList<>();
    for (String name : names) {
      String base = name.isBlank() ? "column_" + (distinct.size() + 1) : name;
      String free = base;
      for (int number = 2;
          (!free.equals(name) && given.contains(Names.fold(free))) || !taken.add(Names.fold(free));
          number++) {
        free = base + "_" + number;
      }
      distinct.add(free);
    }
    return distinct;
  }
}
