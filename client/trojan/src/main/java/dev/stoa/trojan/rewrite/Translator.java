package dev.stoa.trojan.rewrite;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Enums;
import com.google.common.collect.Iterables;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.HostColumn;
import dev.stoa.trojan.host.Unsuited;
import dev.stoa.trojan.store.Layout;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlIntervalLiteral;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.fun.SqlBetweenOperator;
import org.apache.calcite.sql.fun.SqlCase;
import org.apache.calcite.sql.fun.SqlLikeOperator;
import org.jspecify.annotations.Nullable;

/** Turns SQL on one table into Stoa's expressions, where the host is known to compute the same. */
final class Translator {
  /** Words that are functions unless they are quoted. */
  private static final Pattern NILADIC =
      Pattern.compile(
          "(?i)current_\\w+|(session_|system_)?user|localtime(stamp)?|rownum|sysdate|systimestamp|today");

  private static final Map<SqlKind, Operator> COMPARISONS =
      Map.of(
          SqlKind.EQUALS, Operator.EQUAL,
          SqlKind.NOT_EQUALS, Operator.NOT_EQUAL,
          SqlKind.LESS_THAN, Operator.LESS,
          SqlKind.LESS_THAN_OR_EQUAL, Operator.LESS_OR_EQUAL,
          SqlKind.GREATER_THAN, Operator.GREATER,
          SqlKind.GREATER_THAN_OR_EQUAL, Operator.GREATER_OR_EQUAL);

  private final Host host;
  private final Layout layout;
  private final String alias;

  Translator(Host host, Layout layout, String alias) {
    this.host = host;
    this.layout = layout;
    this.alias = alias;
  }

  static Unsuited untranslatable() {
    return new Unsuited("an expression is left to the host");
  }

  /** Returns the stored column that a node surely means. */
  Optional<HostColumn> column(SqlNode node) {
    if (!(node instanceof SqlIdentifier name) || name.isStar()) {
      return Optional.empty();
    }
    boolean own =
        name.isSimple()
            ? name.isComponentQuoted(0) || !NILADIC.matcher(name.getSimple()).matches()
            : name.names.size() == 2 && name.names.get(0).equals(alias);
    return own
        ? layout.table().column(Iterables.getLast(name.names)).filter(layout::isStored)
        : Optional.empty();
  }

  /** Returns a condition that reads this table and no other. */
  Optional<Expression> tryCondition(SqlNode node) {
    return attempt(() -> condition(node))
        .filter(condition -> !Expressions.columnsOf(condition).isEmpty());
  }

  /** Returns an expression of exact numbers, or a column. */
  Optional<Expression> tryValue(SqlNode node) {
    return attempt(() -> column(node).isPresent() ? value(node, null) : exact(node));
  }

  /** Returns the name of a call to one of the five aggregates. */
  static Optional<Aggregate.Kind> aggregateKind(SqlNode node) {
    return functionName(node)
        .flatMap(name -> Enums.getIfPresent(Aggregate.Kind.class, name).toJavaUtil());
  }

  /** Returns, in capitals, the name of a function that is called without a schema or quotes. */
  static Optional<String> functionName(SqlNode node) {
    if (!(node instanceof SqlCall call && call.getOperator() instanceof SqlFunction function)) {
      return Optional.empty();
    }
    SqlIdentifier name = function.getSqlIdentifier();
    return name == null || (name.isSimple() && !name.isComponentQuoted(0))
        ? Optional.of(Ascii.toUpperCase(function.getName()))
        : Optional.empty();
  }

  /** Sums of doubles depend on their order, and are left to the host. */
  Optional<Aggregate> tryAggregate(SqlCall call) {
    Aggregate.Kind kind = aggregateKind(call).orElse(null);
    if (kind == null || call.operandCount() != 1 || call.getFunctionQuantifier() != null) {
      return Optional.empty();
    }
    SqlNode argument = call.operand(0);
    return switch (kind) {
      case COUNT ->
          argument instanceof SqlIdentifier star && star.isStar() && star.names.size() == 1
              ? Optional.of(new Aggregate(kind, null))
              : tryValue(argument).map(value -> new Aggregate(kind, value));
      case SUM, AVG -> attempt(() -> new Aggregate(kind, number(argument)));
      case MIN, MAX ->
          column(argument)
              .filter(column -> column.agreement() == HostColumn.Agreement.ORDER)
              .map(column -> new Aggregate(kind, column.value()));
    };
  }

  private static <T> Optional<T> attempt(Supplier<T> translation) {
    try {
      return Optional.of(translation.get());
    } catch (Unsuited | Failure e) {
      return Optional.empty();
    }
  }

  private Expression condition(SqlNode node) {
    if (!(node instanceof SqlCall call)) {
      return require(value(node, null), type -> type.equals(DataType.BOOLEAN));
    }
    List<SqlNode> parts = call.getOperandList();
    Operator comparison = COMPARISONS.get(call.getKind());
    if (comparison != null && !call.getOperator().getName().equals("<=>")) {
      return compare(comparison, parts.get(0), parts.get(1));
    }
    return switch (call.getKind()) {
      case AND, OR ->
          Expressions.call(
              call.getKind() == SqlKind.AND ? Operator.AND : Operator.OR,
              parts.stream().map(this::condition).toList());
      case NOT -> not(true, condition(parts.get(0)));
      case IS_NULL, IS_NOT_NULL ->
          not(
              call.getKind() == SqlKind.IS_NOT_NULL,
              Expressions.call(Operator.IS_NULL, value(parts.get(0), null)));
      case BETWEEN -> between(call);
      case IN, NOT_IN -> not(call.getKind() == SqlKind.NOT_IN, in(parts.get(0), parts.get(1)));
      case LIKE -> like(call);
      default -> throw untranslatable();
    };
  }

  private Expression compare(Operator operator, SqlNode left, SqlNode right) {
    if (column(left).isEmpty() && column(right).isPresent()) {
      return compare(operator.mirrored(), right, left);
    }
    boolean ordered = operator != Operator.EQUAL && operator != Operator.NOT_EQUAL;
    return Expressions.call(
        operator,
        value(left, null),
        comparable(
            left, right, ordered ? HostColumn.Agreement.ORDER : HostColumn.Agreement.EQUALITY));
  }

  /** Translates what a value is compared with. */
  private Expression comparable(SqlNode left, SqlNode right, HostColumn.Agreement needed) {
    DataType type = value(left, null).type();
    Expression other = value(right, type);
    boolean alike =
        type.kind() == other.type().kind()
            || (type.isExactNumber() && other.type().isExactNumber())
            || (type.isTemporal() && other.type().isTemporal());
    if (!alike) {
      throw untranslatable();
    }
    if (type.kind() != DataType.Kind.VARCHAR) {
      return other;
    }
    // Two columns could have different collations or lengths.
    HostColumn column =
        column(left)
            .filter(found -> found.agreement().covers(needed))
            .orElseThrow(Translator::untranslatable);
    if (!(other instanceof Expression.Literal literal && literal.value() instanceof String text)) {
      throw untranslatable();
    }
    return column.padding() == 0
        ? other
        : Expressions.literal(type, padded(text, column.padding()));
  }

  private String padded(String text, int length) {
    if (!host.padsLiterals()) {
      return require(text, text.length() == length);
    }
    String bare = CharMatcher.is(' ').trimTrailingFrom(text);
    return bare + " ".repeat(Math.max(0, length - bare.codePointCount(0, bare.length())));
  }

  private Expression between(SqlCall call) {
    SqlBetweenOperator between = (SqlBetweenOperator) call.getOperator();
    Expression within =
        Expressions.call(
            Operator.AND,
            compare(Operator.GREATER_OR_EQUAL, call.operand(0), call.operand(1)),
            compare(Operator.LESS_OR_EQUAL, call.operand(0), call.operand(2)));
    return not(
        between.isNegated(), require(within, between.flag == SqlBetweenOperator.Flag.ASYMMETRIC));
  }

  private Expression in(SqlNode left, SqlNode right) {
    if (!(right instanceof SqlNodeList members)) {
      throw untranslatable();
    }
    List<Expression> operands = new ArrayList<>(List.of(value(left, null)));
    members.forEach(
        member -> operands.add(comparable(left, member, HostColumn.Agreement.EQUALITY)));
    // A host gives strings in a list the type of their neighbours.
    return require(
        Expressions.call(Operator.IN, operands),
        !operands.get(0).type().isTemporal()
            || operands.stream().map(Expression::type).distinct().count() == 1);
  }

  private Expression like(SqlCall call) {
    if (!(call.getOperator() instanceof SqlLikeOperator like
        && like.isCaseSensitive()
        && call.operandCount() == 2
        && call.operand(1) instanceof SqlCharStringLiteral literal)) {
      throw untranslatable();
    }
    String pattern = literal.getValueAs(String.class);
    HostColumn column =
        column(call.operand(0))
            .filter(
                found ->
                    found.agreement().covers(HostColumn.Agreement.EQUALITY) && found.padding() == 0)
            .orElseThrow(Translator::untranslatable);
    Expression matches =
        Expressions.call(
            Operator.LIKE, column.value(), Expressions.literal(DataType.VARCHAR, pattern));
    return not(
        like.isNegated(), require(matches, host.matchesCodePoints() || !pattern.contains("_")));
  }

  private Expression value(SqlNode node, @Nullable DataType beside) {
    Optional<HostColumn> column = column(node);
    if (column.isPresent()) {
      return column.get().value();
    }
    if (node instanceof SqlCase choice) {
      return choice(choice);
    }
    if (!(node instanceof SqlCall call) || call.getKind() == SqlKind.CAST) {
      return Literals.of(node, beside);
    }
    if (call.operandCount() == 2
        && call.operand(1) instanceof SqlIntervalLiteral interval
        && call.isA(EnumSet.of(SqlKind.PLUS, SqlKind.MINUS))) {
      return Literals.shifted(
          value(call.operand(0), null), interval, call.getKind() == SqlKind.PLUS ? 1 : -1);
    }
    Operator operator =
        switch (call.getKind()) {
          case PLUS -> Operator.ADD;
          case MINUS -> Operator.SUBTRACT;
          case TIMES -> Operator.MULTIPLY;
          case MINUS_PREFIX -> Operator.NEGATE;
          default -> throw untranslatable(); // The hosts divide in ways of their own.
        };
    return Expressions.call(operator, call.getOperandList().stream().map(this::exact).toList());
  }

  /** PostgreSQL gives each row the scale of its own branch, so all must have the same. */
  private Expression choice(SqlCase choice) {
    List<Expression> operands = new ArrayList<>();
    Set<Integer> scales = new HashSet<>();
    for (int i = 0; i < choice.getWhenOperands().size(); i++) {
      operands.add(condition(choice.getWhenOperands().get(i)));
      operands.add(exact(choice.getThenOperands().get(i)));
      scales.add(Iterables.getLast(operands).type().scale());
    }
    SqlNode otherwise = choice.getElseOperand();
    operands.add(
        otherwise == null || SqlUtil.isNullLiteral(otherwise, false)
            ? Expressions.literal(operands.get(1).type(), null)
            : exact(otherwise));
    scales.add(Iterables.getLast(operands).type().scale());
    return require(
        Expressions.call(Operator.CASE, operands),
        scales.size() == 1 && choice.getValueOperand() == null);
  }

  private Expression number(SqlNode node) {
    return require(value(node, null), DataType::isExactNumber);
  }

  /** Returns an operand of arithmetic, which overflows where the host's would. */
  private Expression exact(SqlNode node) {
    return require(number(node), column(node).filter(HostColumn::narrow).isEmpty());
  }

  private static Expression not(boolean negated, Expression condition) {
    return negated ? Expressions.call(Operator.NOT, condition) : condition;
  }

  private static Expression require(Expression expression, Predicate<DataType> test) {
    return require(expression, test.test(expression.type()));
  }

  private static <T> T require(T translation, boolean holds) {
    if (!holds) {
      throw untranslatable();
    }
    return translation;
  }
}
