package dev.stoa.sql.plan;

import dev.stoa.core.type.Column;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.QueryText;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.validate.SqlValidatorUtil;

/**
 * Names a query's columns. An expression without an alias is called by its own text. That text has
 * literals, so a plan holds only where it is, for {@link #display} to look up in each statement.
 */
final class ColumnNames {
  private static final Pattern LINES = Pattern.compile("\\$lines (\\d{1,8}) to (\\d{1,8})\\$\\d*");
  private static final Pattern OF_VALUES = Pattern.compile("EXPR\\$(\\d+)");

  private final Set<String> aliases = new HashSet<>();

  /** Gives an alias to each expression in the select list that has none. */
  void nameExpressions(SqlSelect select) {
    SqlNodeList items = select.getSelectList();
    for (int i = 0; i < items.size(); i++) {
      SqlNode item = items.get(i);
      if (item.getKind() == SqlKind.AS) {
        aliases.add(((SqlCall) item).<SqlIdentifier>operand(1).getSimple());
      } else if (!(item instanceof SqlIdentifier)) {
        SqlParserPos place = item.getParserPosition();
        items.set(
            i,
            SqlValidatorUtil.addAlias(
                item, "$lines " + place.getLineNum() + " to " + place.getEndLineNum() + "$"));
      }
    }
  }

  /** Spells a column that the query names in another case as its table does. */
  String asDeclared(String name, Collection<Table> tables) {
    List<String> declared =
        tables.stream()
            .flatMap(table -> table.schema().find(name).stream())
            .map(Column::name)
            .toList();
    return aliases.contains(name) || declared.isEmpty() || declared.contains(name)
        ? name
        : declared.get(0);
  }

  static String display(String name, QueryText query) {
    Matcher lines = LINES.matcher(name);
    if (lines.matches()) {
      return query.source(Integer.parseInt(lines.group(1)), Integer.parseInt(lines.group(2)));
    }
    Matcher ofValues = OF_VALUES.matcher(name);
    return ofValues.matches() ? "col" + ofValues.group(1) : name;
  }
}
