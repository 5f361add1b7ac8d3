package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.format.TableEntry;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * UNION TABLES: the output has the tablets of the largest input, and takes into each the stripes of
 * the others that belong there.
 */
final class Union implements Operator {
  private final List<TableEntry> tables;
  private final String output;
  private final Schema schema;
  private final int largest;

  Union(Evolution.Union request, CatalogState catalog) {
    if (request.getTablesCount() < 2) {
      throw Failure.invalidRequest("A union needs two or more tables. For one, use COPY TABLE.");
    }
    this.tables = request.getTablesList().stream().map(catalog::table).toList();
    this.output = request.getOutput();
    Schema united = SchemaWire.read(tables.get(0).getSchema());
    for (TableEntry table : tables) {
      united = unite(united, table);
    }
    this.schema = united;
    this.largest =
        tables.indexOf(Collections.max(tables, Comparator.comparingLong(Operators::storedBytes)));
  }

  @Override
  public List<TableEntry> inputs() {
    return tables;
  }

  @Override
  public List<String> outputs() {
    return List.of(output);
  }

  @Override
  public List<String> explain() {
    return List.of(
        "uniting: '%s' refers to the chunks of all inputs, in tablets like those of '%s', and none is written.%s"
            .formatted(
                output,
                tables.get(largest).getName(),
                schema.hasKey()
                    ? " Keys are read where their ranges overlap, to prove them unique, and where the tablets' bounds differ."
                    : ""));
  }

  @Override
  public void run(Round round) {
    Output union = round.output(0, schema);
    List<InputTablet> models = round.tablets(largest);
    List<InputTablet> others =
        IntStream.range(0, tables.size())
            .filter(table -> table != largest)
            .boxed()
            .flatMap(table -> round.tablets(table).stream())
            .toList();
    List<Step> steps = new ArrayList<>();
    for (InputTablet model : models) {
      List<InputTablet> sources = new ArrayList<>(List.of(model));
      for (int i = 0; i < others.size(); i++) {
        // Rows without a key may be in any tablet.
        if (schema.hasKey()
            ? Layouts.overlap(others.get(i).entry(), model.entry())
            : i % models.size() == steps.size()) {
          sources.add(others.get(i));
        }
      }
      steps.add(
          new Step(
              model.node(),
              sources,
              EvolveStep.newBuilder()
                  .setUniting(EvolveStep.Uniting.getDefaultInstance())
                  .addOutputs(union.like(model))));
    }
    round.phase("uniting", steps);
  }

  /** Returns the first table's schema, with NULL allowed wherever another table allows it. */
  private Schema unite(Schema first, TableEntry table) {
    Schema other = SchemaWire.read(table.getSchema());
    String firstName = tables.get(0).getName();
    for (Column column : other.columns()) {
      if (first.find(column.name()).isEmpty()) {
        throw lacks(firstName, table.getName(), column);
      }
    }
    List<Column> columns = new ArrayList<>();
    for (Column column : first.columns()) {
      Column match =
          other.find(column.name()).orElseThrow(() -> lacks(table.getName(), firstName, column));
      if (!match.type().equals(column.type())) {
        throw Failure.invalidRequest(
            "Column '%s' is %s in '%s' but %s in '%s'. Give both one type with ALTER COLUMN.",
            column.name(), column.type(), firstName, match.type(), table.getName());
      }
      columns.add(column.withNullable(column.nullable() || match.nullable()));
    }
    if (!keyNames(first)
        .map(Names::fold)
        .toList()
        .equals(keyNames(other).map(Names::fold).toList())) {
      throw Failure.invalidRequest(
          "Table '%s' has %s but '%s' has %s. Give both one key with ALTER PRIMARY KEY.",
          firstName, describeKey(first), table.getName(), describeKey(other));
    }
    return new Schema(columns, first.keyColumnIds());
  }

  private static Failure lacks(String table, String other, Column column) {
    return Failure.invalidRequest(
        "Table '%s' has no column '%s', which '%s' has. A union needs the same columns in all.",
        table, column.name(), other);
  }

  private static Stream<String> keyNames(Schema schema) {
    return schema.keyColumns().stream().map(Column::name);
  }

  private static String describeKey(Schema schema) {
    return schema.hasKey()
        ? keyNames(schema).collect(Collectors.joining(", ", "the key (", ")"))
        : "no key";
  }
}
