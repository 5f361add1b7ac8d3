package dev.stoa.trojan.rewrite;

import com.google.common.collect.Iterables;
import com.google.common.collect.Sets;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.ResultColumn;
import dev.stoa.trojan.host.TableName;
import dev.stoa.trojan.store.Layout;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlSelectKeyword;

/**
 * A select's aggregates, computed first on groups of a leaf's rows and then, by the host, on those
 * groups. That holds under any join and any coarser grouping, provided that nothing else in the
 * select can tell one row from several equal ones.
 */
final class Regrouping {
  /** They are no aggregates, and give the same for the same arguments. */
  private static final Set<String> PLAIN_FUNCTIONS =
      Set.of(
          "ABS",
          "CAST",
          "CEIL",
          "CEILING",
          "COALESCE",
          "CONCAT",
          "DATE_PART",
          "DATE_TRUNC",
          "EXTRACT",
          "FLOOR",
          "GREATEST",
          "LEAST",
          "LEFT",
          "LENGTH",
          "LOWER",
          "MOD",
          "MONTH",
          "NULLIF",
          "ROUND",
          "SUBSTRING",
          "TO_CHAR",
          "TRIM",
          "UPPER",
          "YEAR");

  private static final Set<SqlKind> PLAIN_SYNTAX =
      Sets.union(
          SqlKind.BINARY_COMPARISON,
          EnumSet.of(
              SqlKind.AND,
              SqlKind.AS,
              SqlKind.BETWEEN,
              SqlKind.CASE,
              SqlKind.CAST,
              SqlKind.CUBE,
              SqlKind.DESCENDING,
              SqlKind.DIVIDE,
              SqlKind.GROUPING_SETS,
              SqlKind.IN,
              SqlKind.IS_NOT_NULL,
              SqlKind.IS_NULL,
              SqlKind.JOIN,
              SqlKind.LIKE,
              SqlKind.MINUS,
              SqlKind.MINUS_PREFIX,
              SqlKind.MOD,
              SqlKind.NOT,
              SqlKind.NOT_IN,
              SqlKind.NULLS_FIRST,
              SqlKind.NULLS_LAST,
              SqlKind.OR,
              SqlKind.PLUS,
              SqlKind.ROLLUP,
              SqlKind.TIMES));

  private final Leaf leaf;
  private final Layout layout;
  private final Map<SqlCall, Aggregate> calls = new LinkedHashMap<>();
  private final List<Aggregate> partials =
      new ArrayList<>(List.of(new Aggregate(Aggregate.Kind.COUNT, null)));
  private final List<Runnable> edits = new ArrayList<>();
  private boolean aggregates;
  private boolean possible = true;

  private Regrouping(Leaf leaf, Layout layout) {
    this.leaf = leaf;
    this.layout = layout;
  }

  /** Returns nothing if the select does not aggregate, or needs the rows themselves. */
  static Optional<Regrouping> of(
      Host host,
      QueryText text,
      Leaf leaf,
      Translator translator,
      Layout layout,
      List<ResultColumn> result)
      throws SQLException {
    SqlSelect select = leaf.select();
    Regrouping regrouping = new Regrouping(leaf, layout);
    regrouping.aggregates = select.getGroup() != null || select.isDistinct();
    for (SqlNode part : Iterables.concat(select.getOperandList(), leaf.order())) {
      QueryText.walk(part, node -> regrouping.visit(node, translator));
    }
    if (!regrouping.aggregates || !regrouping.possible) {
      return Optional.empty();
    }
    Optional<List<Runnable>> labels = leaf.keepLabels(text, regrouping.calls(), result);
    if (labels.isEmpty()) {
      return Optional.empty();
    }
    regrouping.edits.addAll(labels.get());
    regrouping.replaceCalls(host, text);
    return Optional.of(regrouping);
  }

  static boolean countsRows(SqlNode node) {
    return Translator.aggregateKind(node).isPresent()
        && ((SqlCall) node)
            .getOperandList().stream()
                .allMatch(
                    argument ->
                        argument instanceof SqlIdentifier star
                            && star.isStar()
                            && star.names.size() == 1);
  }

  Set<SqlCall> calls() {
    return calls.keySet();
  }

  /** Returns what the scan computes for each group. The first is its number of rows. */
  List<Aggregate> partials() {
    return partials;
  }

  List<Runnable> edits() {
    return edits;
  }

  /** Returns, by the name of each partial aggregate, an expression of its type. */
  Map<String, String> definitions() {
    Map<String, String> definitions = new LinkedHashMap<>();
    for (Aggregate partial : partials) {
      boolean extreme =
          partial.kind() == Aggregate.Kind.MIN || partial.kind() == Aggregate.Kind.MAX;
      String source =
          extreme && partial.argument() instanceof Expression.ColumnValue column
              ? TableName.quote(layout.table().columns().get(column.columnId() - 1).name())
              : "CAST(NULL AS " + partial.type() + ")";
      definitions.put(nameOf(partial), source);
    }
    return definitions;
  }

  private boolean visit(SqlNode node, Translator translator) {
    if (!(node instanceof SqlCall call)) {
      possible &= !(node instanceof SqlIdentifier star && star.isStar());
      return true;
    }
    Aggregate.Kind kind = Translator.aggregateKind(call).orElse(null);
    if (kind == null) {
      possible &=
          call.isA(PLAIN_SYNTAX)
              || call.getOperator().getName().equals("||")
              || Translator.functionName(call).filter(PLAIN_FUNCTIONS::contains).isPresent();
      return true;
    }
    aggregates = true;
    Optional<Aggregate> aggregate = translator.tryAggregate(call);
    if (aggregate.isPresent()) {
      calls.put(call, aggregate.get());
      return false;
    }
    SqlLiteral quantifier = call.getFunctionQuantifier();
    possible &=
        kind == Aggregate.Kind.MIN
            || kind == Aggregate.Kind.MAX
            || (quantifier != null && quantifier.getValue() == SqlSelectKeyword.DISTINCT);
    return true;
  }

  /** Each call keeps the type that the host gives it, on which a later division may depend. */
  private void replaceCalls(Host host, QueryText text) throws SQLException {
    if (calls.isEmpty()) {
      return;
    }
    String list = calls.keySet().stream().map(text::textOf).collect(Collectors.joining(", "));
    Iterator<ResultColumn> types =
        host.resultColumns(
                "SELECT "
                    + list
                    + " FROM "
                    + layout.table().name()
                    + " AS "
                    + TableName.quote(leaf.alias()))
            .iterator();
    calls.forEach(
        (call, aggregate) ->
            edits.add(
                text.replacement(call, "(" + overGroups(host, aggregate, types.next()) + ")")));
  }

  private String overGroups(Host host, Aggregate aggregate, ResultColumn type) {
    return switch (aggregate.kind()) {
      case COUNT -> "CAST(COALESCE(" + over("SUM", aggregate) + ", 0) AS BIGINT)";
      case SUM -> "CAST(" + over("SUM", aggregate) + " AS " + type.castType() + ")";
      case MIN, MAX -> over(aggregate.kind().name(), aggregate);
      case AVG ->
          host.average(
              over("SUM", new Aggregate(Aggregate.Kind.SUM, aggregate.argument())),
              over("SUM", new Aggregate(Aggregate.Kind.COUNT, aggregate.argument())),
              type);
    };
  }

  private String over(String function, Aggregate partial) {
    if (!partials.contains(partial)) {
      partials.add(partial);
    }
    return function + "(" + TableName.quote(leaf.alias()) + "." + nameOf(partial) + ")";
  }

  private String nameOf(Aggregate partial) {
    return TableName.quote("trojan " + partials.indexOf(partial));
  }
}
