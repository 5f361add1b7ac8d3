package dev.stoa.spark;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Endpoint;
import dev.stoa.client.internal.Identity;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.client.internal.TableLayout;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadMode;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.apache.spark.sql.catalyst.analysis.NoSuchNamespaceException;
import org.apache.spark.sql.catalyst.analysis.NoSuchTableException;
import org.apache.spark.sql.catalyst.analysis.TableAlreadyExistsException;
import org.apache.spark.sql.connector.catalog.Identifier;
import org.apache.spark.sql.connector.catalog.NamespaceChange;
import org.apache.spark.sql.connector.catalog.StagedTable;
import org.apache.spark.sql.connector.catalog.StagingTableCatalog;
import org.apache.spark.sql.connector.catalog.SupportsNamespaces;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableCatalogCapability;
import org.apache.spark.sql.connector.catalog.TableChange;
import org.apache.spark.sql.connector.catalog.TableInfo;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import org.jspecify.annotations.Nullable;

/**
 * A cluster's tables, all in the namespace {@code default}. Its one required option is {@code
 * address}.
 */
public final class StoaCatalog implements StagingTableCatalog, SupportsNamespaces {
  private static final String NAMESPACE = "default";

  private String name = "";
  private @Nullable Cluster cluster;

  @Override
  public void initialize(String catalog, CaseInsensitiveStringMap options) {
    if (!options.containsKey("address")) {
      throw new IllegalArgumentException(
          "Set spark.sql.catalog." + catalog + ".address to the coordinators' HOST:PORT.");
    }
    name = catalog;
    cluster =
        new Cluster(
            new Endpoint(options.get("address"), identity(options)),
            options.getLong("split-bytes", TableLayout.SLICE_BYTES));
  }

  /** What the options leave out comes from the driver's environment. */
  private static Identity identity(CaseInsensitiveStringMap options) {
    return Identity.fromSettings(key -> Optional.ofNullable(options.get(key)), System.getenv());
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public String[] defaultNamespace() {
    return new String[] {NAMESPACE};
  }

  @Override
  public Set<TableCatalogCapability> capabilities() {
    return EnumSet.of(
        TableCatalogCapability.SUPPORT_COLUMN_DEFAULT_VALUE,
        TableCatalogCapability.SUPPORT_TABLE_CONSTRAINT);
  }

  @Override
  public Identifier[] listTables(String[] namespace) throws NoSuchNamespaceException {
    require(namespace);
    return connection().listTables().stream()
        .map(table -> Identifier.of(defaultNamespace(), table))
        .toArray(Identifier[]::new);
  }

  @Override
  public boolean tableExists(Identifier table) {
    return find(table).isPresent();
  }

  @Override
  public Table loadTable(Identifier table) throws NoSuchTableException {
    return load(table, OptionalLong.empty());
  }

  @Override
  public Table loadTable(Identifier table, long micros) throws NoSuchTableException {
    return load(table, OptionalLong.of(micros));
  }

  @Override
  public Table loadTable(Identifier table, String version) {
    throw unsupported("VERSION AS OF; use TIMESTAMP AS OF");
  }

  @Override
  public Table createTable(Identifier table, TableInfo info)
      throws TableAlreadyExistsException, NoSuchNamespaceException {
    StagedTable staged = stageCreate(table, info);
    staged.commitStagedChanges();
    return present(connection().table(table.name()), OptionalLong.empty());
  }

  @Override
  public StagedTable stageCreate(Identifier table, TableInfo info)
      throws TableAlreadyExistsException, NoSuchNamespaceException {
    if (tableExists(table)) {
      throw new TableAlreadyExistsException(table);
    }
    return stage(table, info, LoadMode.APPEND);
  }

  @Override
  public StagedTable stageReplace(Identifier table, TableInfo info)
      throws NoSuchNamespaceException, NoSuchTableException {
    if (!tableExists(table)) {
      throw new NoSuchTableException(table);
    }
    return stage(table, info, LoadMode.OVERWRITE);
  }

  @Override
  public StagedTable stageCreateOrReplace(Identifier table, TableInfo info)
      throws NoSuchNamespaceException {
    return stage(table, info, LoadMode.OVERWRITE);
  }

  @Override
  public Table alterTable(Identifier table, TableChange... changes) throws NoSuchTableException {
    Alterations.apply(connection().admin(), existing(table).name(), List.of(changes));
    return loadTable(table);
  }

  @Override
  public boolean dropTable(Identifier table) {
    boolean exists = tableExists(table);
    if (exists) {
      connection().dropTable(table.name(), true);
    }
    return exists;
  }

  @Override
  public void renameTable(Identifier from, Identifier to) throws NoSuchTableException {
    if (to.namespace().length > 0 && !namespaceExists(to.namespace())) {
      throw unsupported("other namespaces than " + NAMESPACE);
    }
    connection().renameTable(existing(from).name(), to.name(), null);
  }

  @Override
  public String[][] listNamespaces() {
    return new String[][] {defaultNamespace()};
  }

  @Override
  public String[][] listNamespaces(String[] parent) throws NoSuchNamespaceException {
    if (parent.length == 0) {
      return listNamespaces();
    }
    require(parent);
    return new String[0][];
  }

  @Override
  public boolean namespaceExists(String[] namespace) {
    return namespace.length == 1 && Ascii.equalsIgnoreCase(namespace[0], NAMESPACE);
  }

  @Override
  public Map<String, String> loadNamespaceMetadata(String[] namespace)
      throws NoSuchNamespaceException {
    require(namespace);
    return Map.of();
  }

  @Override
  public void createNamespace(String[] namespace, Map<String, String> metadata) {
    throw unsupported("other namespaces than " + NAMESPACE);
  }

  @Override
  public void alterNamespace(String[] namespace, NamespaceChange... changes) {
    throw unsupported("properties of a namespace");
  }

  @Override
  public boolean dropNamespace(String[] namespace, boolean cascade) {
    throw unsupported("way to drop its one namespace");
  }

  static Failure unsupported(String what) {
    return Failure.of(ErrorCode.UNSUPPORTED, "Stoa has no %s.", what);
  }

  private Table load(Identifier table, OptionalLong micros) throws NoSuchTableException {
    return present(existing(table), micros);
  }

  private Table present(TableHandle table, OptionalLong micros) {
    return new StoaTable(
        requireNonNull(cluster), TableLayout.of(connection(), table, micros), micros);
  }

  private StagedTable stage(Identifier table, TableInfo info, LoadMode mode)
      throws NoSuchNamespaceException {
    require(table.namespace());
    return new NewTable(requireNonNull(cluster), table.name(), info, mode);
  }

  private TableHandle existing(Identifier table) throws NoSuchTableException {
    return find(table).orElseThrow(() -> new NoSuchTableException(table));
  }

  private Optional<TableHandle> find(Identifier table) {
    return namespaceExists(table.namespace())
        ? connection().findTable(table.name())
        : Optional.empty();
  }

  private void require(String[] namespace) throws NoSuchNamespaceException {
    if (!namespaceExists(namespace)) {
      throw new NoSuchNamespaceException(namespace);
    }
  }

  private Connection connection() {
    return requireNonNull(cluster).connection();
  }
}
