package dev.stoa.node.segments;

import static dev.stoa.core.expression.Expressions.call;
import static dev.stoa.core.expression.Expressions.literal;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Values;
import dev.stoa.node.cleaning.CleanedTablet;
import dev.stoa.node.tablet.TestNode;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.OidSpan;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.TableOptions.Adaptive;
import dev.stoa.proto.api.TableOptions.AdaptiveModel;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Segments of every type give the plain scan's answer, whatever is written, cleaned or restarted in
 * between.
 */
class SegmentsModelTest {
  private static final int ROWS = 40_000;
  private static final int DOMAIN = 8_000;
  private static final int STEPS = 210;
  private static final Schema SCHEMA =
      Schema.builder()
          .column("id", DataType.INT, false)
          .column("number", DataType.BIGINT, true)
          .column("real", DataType.DOUBLE, true)
          .column("wide", DataType.decimal(38, 2), true)
          .column("day", DataType.DATE, true)
          .column("time", DataType.TIMESTAMP, true)
          .column("coded", DataType.VARCHAR, true)
          .column("plain", DataType.VARCHAR, true)
          .build(List.of("id"));

  private final CleanedTablet tablet = new CleanedTablet(SCHEMA, 4 << 10);
  private final TestNode node = tablet.node;
  private final Random random = new Random();
  private final List<Long> snapshots = new ArrayList<>();
  private final Set<String> servedBySegments = new TreeSet<>();

  @AfterEach
  void stop() {
    tablet.close();
  }

  @ParameterizedTest
  @CsvSource({"SEGMENT, APM, 1", "SEGMENT, DICE, 2", "REPLICATE, APM, 3", "REPLICATE, DICE, 4"})
  void answersAsAPlainScanDoes(Adaptive strategy, AdaptiveModel model, long seed) {
    random.setSeed(Long.getLong("test.seed", seed));
    TableOptions options =
        TableOptions.newBuilder().setAdaptive(strategy).setAdaptiveModel(model).build();
    tablet.load(IntStream.range(0, ROWS).mapToObj(this::row).toList());
    snapshots.add(node.now());
    for (int step = 0; step < STEPS; step++) {
      int id = random.nextInt(ROWS + 100);
      switch (random.nextInt(60)) {
        case 0 -> node.restart();
        case 1 -> tablet.clean(CleaningMode.EAGER);
        case 2, 3 ->
            node.write(
                1,
                node
                    .mutation(
                        Mutation.Kind.DELETE,
                        List.of(1),
                        IntStream.range(id, id + 200).mapToObj(List::<Object>of).toList())
                    .toBuilder()
                    .setIgnoreMissing(true)
                    .build());
        case 4, 5, 6, 7 ->
            tablet.write(
                Mutation.Kind.UPSERT,
                SCHEMA.columns().stream().map(Column::id).toList(),
                IntStream.range(0, 20).mapToObj(i -> row((id + 1999 * i) % (ROWS + 100))).toList());
        case 8 -> snapshots.add(node.now());
        default ->
            compare(
                SCHEMA.columns().get(1 + step * (SCHEMA.columns().size() - 1) / STEPS), options);
      }
    }
    // The dice seldom cut pieces small enough to be worth reading, and few pages of codes are
    // quickly scanned.
    assertThat(servedBySegments)
        .containsAll(
            model == AdaptiveModel.DICE
                ? List.of("plain")
                : List.of(
                    "number",
                    "real",
                    "wide",
                    "day",
                    "time",
                    strategy == Adaptive.SEGMENT ? "plain" : "coded"));
  }

  private void compare(Column column, TableOptions options) {
    Expression filter = condition(column);
    if (random.nextInt(4) == 0) {
      filter =
          call(
              random.nextBoolean() ? Operator.AND : Operator.OR,
              filter,
              random.nextBoolean()
                  ? condition(column)
                  : call(Operator.NOT, condition(SCHEMA.columns().get(1))));
    }
    List<Expression> outputs =
        new ArrayList<>(List.of(Expressions.OID, Expressions.column(column)));
    SCHEMA
        .columns()
        .subList(0, random.nextInt(SCHEMA.columns().size() + 1))
        .forEach(other -> outputs.add(Expressions.column(other)));
    boolean wide = filter instanceof Expression.Call call && call.operator() == Operator.OR;
    ScanSpec spec =
        wide
            ? ScanSpec.aggregate(
                filter, List.of(), List.of(new Aggregate(Aggregate.Kind.SUM, Expressions.OID)))
            : ScanSpec.select(filter, outputs);
    long time =
        random.nextInt(8) == 0 ? snapshots.get(random.nextInt(snapshots.size())) : node.now();

    node.alter(table -> table.setOptions(TableOptions.newBuilder().setAdaptive(Adaptive.OFF)));
    List<List<Object>> expected = node.scan(1, time, spec);
    node.alter(table -> table.setOptions(options));
    List<OidSpan> spans = new ArrayList<>();
    assertThat(node.scan(1, time, spec, List.of(), spans::add))
        .as("%s", filter)
        .isEqualTo(expected);
    if (node.lastScan.getSegmentsRead() > 0) {
      servedBySegments.add(column.name());
      if (!wide && !spans.isEmpty()) {
        OidSpan first = spans.get(0);
        assertThat(node.scan(1, time, spec, List.of(first), span -> {}))
            .as("resumed")
            .isEqualTo(
                expected.stream().filter(row -> (Long) row.get(0) > first.getLast()).toList());
      }
    }
    node.parts().segments().settle();
  }

  private Expression condition(Column column) {
    Expression tested = Expressions.column(column);
    int place =
        random.nextInt(8) == 0
            ? List.of(0, DOMAIN / 2, DOMAIN - 3).get(random.nextInt(3))
            : random.nextInt(8) * 1000 + random.nextInt(50);
    IntFunction<Expression> near =
        distance -> literal(column.type(), value(column, Math.min(DOMAIN - 1, place + distance)));
    return switch (random.nextInt(6)) {
      case 0 -> call(Operator.EQUAL, tested, near.apply(0));
      case 1 ->
          call(
              Operator.IN,
              tested,
              near.apply(0),
              near.apply(2),
              near.apply(3),
              literal(column.type(), null));
      case 2 ->
          column.type().equals(DataType.VARCHAR)
              ? call(Operator.LIKE, tested, literal(DataType.VARCHAR, value(column, place) + "%"))
              : call(
                  Operator.GREATER_OR_EQUAL,
                  tested,
                  literal(column.type(), value(column, DOMAIN - 2)));
      default ->
          call(
              Operator.AND,
              call(
                  random.nextBoolean() ? Operator.GREATER : Operator.GREATER_OR_EQUAL,
                  tested,
                  near.apply(0)),
              call(
                  random.nextBoolean() ? Operator.LESS : Operator.LESS_OR_EQUAL,
                  tested,
                  near.apply(random.nextInt(12))));
    };
  }

  private List<Object> row(int id) {
    List<Object> row = new ArrayList<>(List.of(id));
    for (Column column : SCHEMA.columns().subList(1, SCHEMA.columns().size())) {
      Object value = value(column, random.nextInt(DOMAIN));
      row.add(
          random.nextInt(20) == 0
              ? null
              : column.name().equals("plain") && random.nextInt(50) > 0 ? value + "/" + id : value);
    }
    return row;
  }

  /** Rises with the place, and has each type's awkward values at the ends and in the middle. */
  private static Object value(Column column, int place) {
    int signed = place - DOMAIN / 2;
    return switch (column.name()) {
      case "number" ->
          place == 0
              ? Long.MIN_VALUE
              : place == DOMAIN - 1 ? Long.MAX_VALUE : (long) signed * signed * signed;
      case "real" ->
          place == 0
              ? Double.NEGATIVE_INFINITY
              : place == DOMAIN - 1 ? Double.NaN : signed == 1 ? -0.0 : signed / 7.0;
      case "wide" -> BigDecimal.valueOf(signed).pow(9).movePointLeft(2);
      case "day" -> LocalDate.ofEpochDay(signed);
      case "time" -> Values.timestamp(signed * 1_000_003L);
      default ->
          String.format(
              Locale.ROOT,
              "%s%04d",
              List.of("\0", "m\1", "\uFF21", "\uD83D\uDE00").get(4 * place / DOMAIN),
              place);
    };
  }
}
