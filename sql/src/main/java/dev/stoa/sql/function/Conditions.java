package dev.stoa.sql.function;

import static dev.stoa.core.expression.Expressions.call;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Comparisons, logic, and the forms that choose among values. */
final class Conditions {
  private static final Literal TRUE = new Literal(DataType.BOOLEAN, true);
  private static final Literal FALSE = new Literal(DataType.BOOLEAN, false);

  private static final int MAX_COMPARED = 32;

  private Conditions() {}

  static void define(Functions functions) {
    for (Operator operator : Operator.values()) {
      if (operator.isComparison()) {
        functions.define(operator.symbol(), 2, a -> compare(operator, a.get(0), a.get(1)));
      }
    }
    functions.define("AND", 2, Functions.MANY, a -> call(Operator.AND, a.allAs(DataType.BOOLEAN)));
    functions.define("OR", 2, Functions.MANY, a -> call(Operator.OR, a.allAs(DataType.BOOLEAN)));
    functions.define("NOT", 1, a -> not(a.as(0, DataType.BOOLEAN)));
    defineTest(functions, "NULL", 1, a -> isNull(a.get(0)));
    defineTest(functions, "UNKNOWN", 1, a -> isNull(a.as(0, DataType.BOOLEAN)));
    defineTest(
        functions, "TRUE", 1, a -> call(Operator.CASE, a.as(0, DataType.BOOLEAN), TRUE, FALSE));
    defineTest(
        functions,
        "FALSE",
        1,
        a -> call(Operator.CASE, not(a.as(0, DataType.BOOLEAN)), TRUE, FALSE));
    defineTest(functions, "DISTINCT FROM", 2, a -> not(same(a.get(0), a.get(1))));
    functions.define("IN", 2, Functions.MANY, Conditions::in);
    functions.define(
        "BETWEEN",
        3,
        a ->
            call(
                Operator.AND,
                compare(Operator.GREATER_OR_EQUAL, a.get(0), a.get(1)),
                compare(Operator.LESS_OR_EQUAL, a.get(0), a.get(2))));
    functions.define("CASE", 3, Functions.MANY, Conditions::choose);
    functions.define("COALESCE", 1, Functions.MANY, Conditions::coalesce);
    functions.alias("IFNULL", "COALESCE");
    functions.define("IF", 3, Conditions::choose);
    functions.define("GREATEST", 1, Functions.MANY, a -> extreme(Operator.GREATER_OR_EQUAL, a));
    functions.define("LEAST", 1, Functions.MANY, a -> extreme(Operator.LESS_OR_EQUAL, a));
    functions.define(
        "NULLIF",
        2,
        a ->
            call(
                Operator.CASE,
                compare(Operator.EQUAL, a.get(0), a.get(1)),
                new Literal(a.type(0), null),
                a.get(0)));
    functions.define(
        "CAST",
        2,
        a -> {
          if (!Arguments.isNull(a.get(1))) {
            throw Failure.invalidRequest("A cast is written CAST(value AS type).");
          }
          return Expressions.cast(a.get(0), a.type(1));
        });
  }

  private static void defineTest(
      Functions functions, String name, int arguments, Function<Arguments, Expression> test) {
    functions.define("IS " + name, arguments, test);
    functions.define("IS NOT " + name, arguments, a -> not(test.apply(a)));
  }

  private static Expression compare(Operator operator, Expression left, Expression right) {
    return call(operator, Arguments.unify(List.of(left, right)));
  }

  private static Expression not(Expression condition) {
    return condition instanceof Expression.Call inner && inner.operator() == Operator.NOT
        ? inner.operand(0)
        : call(Operator.NOT, condition);
  }

  private static Expression isNull(Expression value) {
    return call(Operator.IS_NULL, value);
  }

  /** Never NULL, and in a form that statistics can prune by. */
  private static Expression same(Expression left, Expression right) {
    if (right instanceof Literal literal) {
      return literal.value() == null
          ? isNull(left)
          : call(Operator.AND, not(isNull(left)), compare(Operator.EQUAL, left, right));
    }
    return call(
        Operator.OR,
        call(Operator.AND, isNull(left), isNull(right)),
        call(
            Operator.AND,
            not(isNull(left)),
            not(isNull(right)),
            compare(Operator.EQUAL, left, right)));
  }

  private static Expression in(Arguments arguments) {
    List<Expression> operands = Arguments.unify(arguments.all());
    Expression value = operands.get(0);
    List<Expression> valueAndConstants = new ArrayList<>(List.of(value));
    List<Expression> tests = new ArrayList<>();
    for (Expression item : operands.subList(1, operands.size())) {
      if (Expressions.columnsOf(item).isEmpty()) {
        valueAndConstants.add(item);
      } else {
        tests.add(call(Operator.EQUAL, value, item));
      }
    }
    if (valueAndConstants.size() > 1) {
      tests.add(0, call(Operator.IN, valueAndConstants));
    }
    return tests.size() == 1 ? tests.get(0) : call(Operator.OR, tests);
  }

  private static Expression choose(Arguments arguments) {
    List<Expression> conditions = new ArrayList<>();
    List<Expression> results = new ArrayList<>();
    int last = arguments.count() - 1;
    for (int i = 0; i < last; i += 2) {
      conditions.add(arguments.as(i, DataType.BOOLEAN));
      results.add(arguments.get(i + 1));
    }
    results.add(arguments.get(last));
    return choose(conditions, Arguments.unify(results));
  }

  private static Expression coalesce(Arguments arguments) {
    List<Expression> values = Arguments.unify(arguments.all());
    return choose(
        values.stream().limit(values.size() - 1).map(value -> not(isNull(value))).toList(), values);
  }

  /** Picks the first value that is not NULL and that none of the later ones beats. */
  private static Expression extreme(Operator asGood, Arguments arguments) {
    if (arguments.count() > MAX_COMPARED) {
      throw Failure.limitExceeded(
          "%s takes at most %d arguments.", arguments.function(), MAX_COMPARED);
    }
    List<Expression> values = Arguments.unify(arguments.all());
    List<Expression> wins = new ArrayList<>();
    for (int i = 0; i + 1 < values.size(); i++) {
      List<Expression> tests = new ArrayList<>(List.of(not(isNull(values.get(i)))));
      for (Expression later : values.subList(i + 1, values.size())) {
        tests.add(call(Operator.OR, isNull(later), compare(asGood, values.get(i), later)));
      }
      wins.add(call(Operator.AND, tests));
    }
    return choose(wins, values);
  }

  /** There is one result more than there are conditions: the default. */
  private static Expression choose(List<Expression> conditions, List<Expression> results) {
    List<Expression> operands = new ArrayList<>();
    for (int i = 0; i < conditions.size(); i++) {
      operands.add(conditions.get(i));
      operands.add(results.get(i));
    }
    operands.add(results.get(conditions.size()));
    return conditions.isEmpty() ? operands.get(0) : call(Operator.CASE, operands);
  }
}
