package dev.stoa.trojan.rewrite;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.DataType;
import dev.stoa.trojan.host.TableName;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNumericLiteral;

/**
 * The decimal arithmetic on one leaf's columns within aggregates that stay with the host. A host is
 * slow at that, so it gets the results as columns of the temporary table.
 */
final class Arithmetic {
  /** CASE is left out, since in PostgreSQL each of its branches keeps a scale of its own. */
  private static final Set<SqlKind> OPERATORS =
      EnumSet.of(SqlKind.PLUS, SqlKind.MINUS, SqlKind.TIMES);

  private final Map<SqlNode, Expression> found = new LinkedHashMap<>();

  Arithmetic(Leaf leaf, Translator translator) {
    QueryText.walk(
        leaf.select().getSelectList(),
        node -> {
          if (Translator.aggregateKind(node).isEmpty()) {
            return !node.isA(SqlKind.QUERY);
          }
          QueryText.walk(node, part -> !part.isA(SqlKind.QUERY) && !take(part, translator));
          return false;
        });
  }

  Set<SqlNode> nodes() {
    return found.keySet();
  }

  /** Returns what the scan computes, each once. */
  List<Expression> values() {
    return found.values().stream().distinct().toList();
  }

  List<Runnable> edits(QueryText text, Leaf leaf) {
    List<Runnable> edits = new ArrayList<>();
    found.forEach(
        (node, value) ->
            edits.add(text.replacement(node, TableName.quote(leaf.alias()) + "." + nameOf(value))));
    return edits;
  }

  /** Returns, by the name of each value, its own text, from which the host takes the type. */
  Map<String, String> definitions(QueryText text) {
    Map<String, String> definitions = new LinkedHashMap<>();
    found.forEach((node, value) -> definitions.putIfAbsent(nameOf(value), text.textOf(node)));
    return definitions;
  }

  private boolean take(SqlNode node, Translator translator) {
    Optional<Expression> value =
        node instanceof SqlCall && isPlain(node) ? translator.tryValue(node) : Optional.empty();
    value
        .filter(result -> result.type().kind() == DataType.Kind.DECIMAL)
        .filter(result -> !Expressions.columnsOf(result).isEmpty())
        .ifPresent(result -> found.put(node, result));
    return found.containsKey(node);
  }

  private static boolean isPlain(SqlNode node) {
    return node instanceof SqlCall call
        ? call.isA(OPERATORS) && call.getOperandList().stream().allMatch(Arithmetic::isPlain)
        : node instanceof SqlIdentifier || node instanceof SqlNumericLiteral;
  }

  private String nameOf(Expression value) {
    return TableName.quote("trojan " + values().indexOf(value));
  }
}
