package dev.stoa.sql.statement;

import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Names;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.Suggestion;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.syntax.SqlText;
import dev.stoa.sql.syntax.Tokens;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** {@code SUGGEST DECOMPOSITION FOR name}: a statement for each column that determines others. */
record Suggest(String name) implements Explainable {
  private static final List<String> NAMES = List.of("statement", "bytes_saved", "distinct_values");
  private static final List<DataType> TYPES =
      List.of(DataType.VARCHAR, DataType.BIGINT, DataType.BIGINT);

  /** Leaves room for a number after a name. */
  private static final int STEM_CHARACTERS = Limits.NAME_CHARACTERS - 12;

  static Suggest parse(Tokens tokens) {
    tokens.expect("FOR");
    return new Suggest(tokens.name("a table's name"));
  }

  @Override
  public Heading heading(Context context) {
    return new Heading(NAMES, TYPES);
  }

  @Override
  public Result run(Context context) {
    Table table = context.catalog().table(name);
    Job job =
        context.runJob(
            () ->
                StartJobRequest.newBuilder()
                    .setSuggest(StartJobRequest.Suggest.newBuilder().setTable(name)));
    Set<String> taken =
        context.catalog().tableNames().stream()
            .map(Names::fold)
            .collect(Collectors.toCollection(HashSet::new));
    BatchBuilder rows = new BatchBuilder(TYPES);
    for (Suggestion suggestion : job.getSuggestionsList()) {
      rows.appendRow(
          List.of(
              statement(table, suggestion, taken),
              suggestion.getBytesSaved(),
              suggestion.getDistinctValues()));
    }
    return new Result.Rows(NAMES, TYPES, Cursor.of(List.of(rows.build())));
  }

  @Override
  public List<String> explain(Context context) {
    Table table = context.catalog().table(name);
    return List.of(
        "Find the columns of " + SqlText.name(table.name()) + " that one column determines",
        "  Each dependency is verified on all rows of one snapshot. Nothing is written.");
  }

  private static String statement(Table table, Suggestion suggestion, Set<String> taken) {
    Stream<String> kept =
        table.schema().columns().stream()
            .map(Column::name)
            .filter(column -> !suggestion.getDependentsList().contains(column));
    Stream<String> moved =
        Stream.concat(
            Stream.of(suggestion.getDeterminant()), suggestion.getDependentsList().stream());
    return "DECOMPOSE TABLE %s INTO %s, %s"
        .formatted(
            SqlText.name(table.name()),
            part(table.name() + "_rest", kept, taken),
            part(table.name() + "_" + suggestion.getDeterminant(), moved, taken));
  }

  /** Names an output as no table or other output is named. */
  private static String part(String wanted, Stream<String> columns, Set<String> taken) {
    int end = Math.min(wanted.length(), STEM_CHARACTERS);
    String stem =
        wanted.substring(0, Character.isHighSurrogate(wanted.charAt(end - 1)) ? end - 1 : end);
    String free = stem;
    for (int number = 2; !taken.add(Names.fold(free)); number++) {
      free = stem + "_" + number;
    }
    return SqlText.name(free)
        + columns.map(SqlText::name).collect(Collectors.joining(", ", " (", ")"));
  }
}
