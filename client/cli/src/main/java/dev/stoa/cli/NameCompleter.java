package dev.stoa.cli;

import dev.stoa.cli.output.Printable;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Names;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jline.reader.Candidate;
import org.jline.reader.Completer;
import org.jline.reader.LineReader;
import org.jline.reader.ParsedLine;
import org.jspecify.annotations.Nullable;

/** Completes the names of tables, and of the columns of those that the statement mentions. */
final class NameCompleter implements Completer {
  /** While a statement mentions no table, the columns of this many are offered. */
  private static final int MAX_GUESSED_TABLES = 32;

  private final Supplier<List<String>> listTables;
  private final Function<String, List<String>> listColumns;
  private final Map<String, List<String>> columns = new HashMap<>();
  private @Nullable List<String> tables;

  NameCompleter(Supplier<List<String>> listTables, Function<String, List<String>> listColumns) {
    this.listTables = listTables;
    this.listColumns = listColumns;
  }

  /** Drops what it knows, which a statement may have changed. */
  void forget() {
    tables = null;
    columns.clear();
  }

  @Override
  public void complete(LineReader reader, ParsedLine line, List<Candidate> candidates) {
    try {
      List<String> all = tables == null ? listTables.get() : tables;
      tables = all;
      Set<String> words =
          line.words().stream()
              .map(word -> Names.fold(word.replace("\"", "")))
              .collect(Collectors.toSet());
      List<String> mentioned =
          all.stream().filter(name -> words.contains(Names.fold(name))).toList();
      Stream<String> sources =
          mentioned.isEmpty() ? all.stream().limit(MAX_GUESSED_TABLES) : mentioned.stream();
      Stream.concat(
              all.stream(),
              sources.flatMap(table -> columns.computeIfAbsent(table, listColumns).stream()))
          .distinct()
          .filter(name -> Printable.cell(name).equals(name))
          .forEach(name -> candidates.add(new Candidate(asTyped(name))));
    } catch (Failure unreachable) {
      forget(); // The next statement will say what is wrong.
    }
  }

  private static String asTyped(String name) {
    return name.matches("[A-Za-z_]\\w*") ? name : '"' + name.replace("\"", "\"\"") + '"';
  }
}
