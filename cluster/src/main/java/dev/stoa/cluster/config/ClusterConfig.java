package dev.stoa.cluster.config;

import com.google.common.net.InetAddresses;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.io.Reader;
import java.net.InetAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Properties;
import java.util.TreeMap;
import org.apache.zookeeper.client.ConnectStringParser;
import org.apache.zookeeper.common.PathUtils;

/** Immutable, checked settings. The keys are described in {@code conf/stoa.properties}. */
public final class ClusterConfig {
  public static final String HDFS_ROOT = "hdfs.root";
  public static final String ZOOKEEPER_ADDRESS = "zookeeper.address";
  public static final String ZOOKEEPER_ROOT = "zookeeper.root";
  public static final String SESSION_TIMEOUT = "zookeeper.session-timeout";
  public static final String BIND_HOST = "server.bind-host";
  public static final String ADVERTISED_HOST = "server.advertised-host";
  public static final String WEB_PORT = "server.web-port";
  public static final String DIRECT_PORT = "node.direct-port";
  public static final String CACHE_BYTES = "node.cache-bytes";
  public static final String LOAD_MEMORY_BYTES = "node.load-memory-bytes";
  public static final String QUERY_MEMORY_BYTES = "node.query-memory-bytes";
  public static final String APPENDIX_MEMORY_BYTES = "node.appendix-memory-bytes";
  public static final String APPENDIX_BLOCK_BYTES = "node.appendix-block-bytes";
  public static final String SEGMENT_MEMORY_BYTES = "node.segment-memory-bytes";
  public static final String SEGMENT_STORAGE_BYTES = "node.segment-storage-bytes";
  public static final String SCAN_THREADS = "node.scan-threads";
  public static final String CLEAN_IDLE_AFTER = "coordinator.clean-idle-after";
  public static final String GC_INTERVAL = "coordinator.gc-interval";
  public static final String SPLIT_BYTES = "coordinator.split-bytes";
  public static final String SLOW_QUERY = "coordinator.slow-query";

  private static final String HADOOP_PREFIX = "hadoop.";
  private static final int MAX_SCAN_THREADS = 4096;

  /** Each operation of a transaction repeats the root. */
  private static final int MAX_ZOOKEEPER_ROOT_CHARACTERS = 500;

  private final Map<String, String> values;
  private final long heapBytes;
  private final boolean insecure;
  private final SecurityConfig security;
  private final URI hdfsRoot;
  private final String zooKeeperAddress;
  private final String zooKeeperRoot;
  private final Duration sessionTimeout;
  private final InetAddress bindAddress;
  private final String advertisedHost;
  private final OptionalInt webPort;
  private final int directPort;
  private final long cacheBytes;
  private final long loadMemoryBytes;
  private final long queryMemoryBytes;
  private final long appendixMemoryBytes;
  private final int appendixBlockBytes;
  private final long segmentMemoryBytes;
  private final long segmentStorageBytes;
  private final int scanThreads;
  private final Duration cleanIdleAfter;
  private final Duration gcInterval;
  private final long splitBytes;
  private final Duration slowQuery;
  private final Map<String, String> hadoopSettings;
  private final Optional<KerberosAccount> kerberos;

  private ClusterConfig(Map<String, String> values, long heapBytes, boolean insecure) {
    this.insecure = insecure;
    this.values = Map.copyOf(values);
    this.heapBytes = heapBytes;
    Settings settings = new Settings(this.values);
    hdfsRoot = parseHdfsRoot(settings);
    zooKeeperAddress = parseZooKeeperAddress(settings);
    zooKeeperRoot = parseZooKeeperRoot(settings);
    sessionTimeout = settings.duration(SESSION_TIMEOUT, Duration.ofSeconds(10));
    bindAddress = parseBindAddress(settings);
    advertisedHost = parseAdvertisedHost(settings, bindAddress);
    security = new SecurityConfig(settings);
    webPort = settings.port(WEB_PORT);
    directPort = settings.count(DIRECT_PORT, 0, 0xFFFF);
    cacheBytes = settings.bytes(CACHE_BYTES, heapBytes / 100 * 35);
    loadMemoryBytes = settings.bytes(LOAD_MEMORY_BYTES, heapBytes / 100 * 20);
    queryMemoryBytes = settings.bytes(QUERY_MEMORY_BYTES, heapBytes / 100 * 10);
    appendixMemoryBytes = settings.bytes(APPENDIX_MEMORY_BYTES, heapBytes / 100 * 20);
    appendixBlockBytes =
        settings.fileBytes(
            APPENDIX_BLOCK_BYTES, (int) Math.min(16 << 20, appendixMemoryBytes / 16));
    segmentMemoryBytes = settings.bytes(SEGMENT_MEMORY_BYTES, heapBytes / 100 * 5);
    segmentStorageBytes = settings.bytes(SEGMENT_STORAGE_BYTES, 16L << 30);
    scanThreads =
        settings.count(SCAN_THREADS, Runtime.getRuntime().availableProcessors(), MAX_SCAN_THREADS);
    cleanIdleAfter = settings.duration(CLEAN_IDLE_AFTER, Duration.ofMinutes(1));
    gcInterval = settings.duration(GC_INTERVAL, Duration.ofMinutes(5));
    splitBytes = settings.bytes(SPLIT_BYTES, 2L << 30);
    slowQuery = settings.threshold(SLOW_QUERY, Duration.ofSeconds(1));
    hadoopSettings = settings.withPrefix(HADOOP_PREFIX);
    kerberos = KerberosAccount.parse(settings);
    settings.refuseUnread();
  }

  /** Checks the settings of a server that has the heap to itself. */
  public static ClusterConfig of(Map<String, String> values) {
    return new ClusterConfig(values, Runtime.getRuntime().maxMemory(), false);
  }

  /** Reads and checks a properties file in UTF-8. */
  public static ClusterConfig read(Path file) {
    Map<String, String> values = readValues(file);
    try {
      return of(values);
    } catch (Failure e) {
      throw Failure.causedBy(e, e.code(), "%s: %s", file, e.getMessage());
    }
  }

  /** Reads a properties file in UTF-8 without checking its settings. */
  public static Map<String, String> readValues(Path file) {
    Properties properties = new Properties();
    try (Reader reader = Files.newBufferedReader(file)) {
      properties.load(reader);
    } catch (NoSuchFileException e) {
      throw Failure.causedBy(
          e, ErrorCode.INVALID_REQUEST, "The configuration file %s does not exist.", file);
    } catch (IOException | IllegalArgumentException e) {
      throw Failure.causedBy(
          e, ErrorCode.INVALID_REQUEST, "Cannot read %s as a properties file: %s", file, e);
    }
    Map<String, String> values = new TreeMap<>();
    for (String key : properties.stringPropertyNames()) {
      values.put(key, properties.getProperty(key).strip());
    }
    return values;
  }

  /** Returns these settings with one of them changed. */
  public ClusterConfig with(String key, String value) {
    return with(Map.of(key, value));
  }

  /** Returns these settings with some of them changed at once. */
  public ClusterConfig with(Map<String, String> changes) {
    Map<String, String> changed = new HashMap<>(values);
    changed.putAll(changes);
    return new ClusterConfig(changed, heapBytes, insecure);
  }

  /** Returns these settings with default budgets that suit a share of the heap. */
  public ClusterConfig withHeapBytes(long bytes) {
    return new ClusterConfig(values, bytes, insecure);
  }

  /** Returns these settings with or without leave to listen anywhere with no authentication. */
  public ClusterConfig withInsecure(boolean allowed) {
    return new ClusterConfig(values, heapBytes, allowed);
  }

  public SecurityConfig security() {
    return security;
  }

  /** Fails if a server may not listen on its address. It comes before any other work of a start. */
  public void checkExposure() {
    security.checkExposure(bindAddress, insecure);
  }

  public URI hdfsRoot() {
    return hdfsRoot;
  }

  public String zooKeeperAddress() {
    return zooKeeperAddress;
  }

  public String zooKeeperRoot() {
    return zooKeeperRoot;
  }

  /** Returns the timeout to ask ZooKeeper for, which may grant another. */
  public Duration sessionTimeout() {
    return sessionTimeout;
  }

  /** Returns the address to listen on, and fails as {@link #checkExposure} does. */
  public InetAddress bindAddress() {
    checkExposure();
    return bindAddress;
  }

  /** Returns the host by which others reach this server. */
  public String advertisedHost() {
    return advertisedHost;
  }

  /** Returns the HTTP port if one is set. Zero asks for a free one. */
  public OptionalInt webPort() {
    return webPort;
  }

  /** Returns the port on which a node answers small requests, or zero for a free one. */
  public int directPort() {
    return directPort;
  }

  /** Returns the bound on a node's page cache. */
  public long cacheBytes() {
    return cacheBytes;
  }

  /** Returns the memory that all loads on a node may use together. */
  public long loadMemoryBytes() {
    return loadMemoryBytes;
  }

  /** Returns the memory that queries on a node may use for groups and sorted rows. */
  public long queryMemoryBytes() {
    return queryMemoryBytes;
  }

  /** Returns the memory for a node's OB-trees and open appendix files. */
  public long appendixMemoryBytes() {
    return appendixMemoryBytes;
  }

  /** Returns the size at which an appendix file is sealed: one step of progressive cleaning. */
  public int appendixBlockBytes() {
    return appendixBlockBytes;
  }

  /**
   * Returns the memory for a node's segment meta-index, and for segments that are not yet on HDFS.
   */
  public long segmentMemoryBytes() {
    return segmentMemoryBytes;
  }

  /** Returns what one node's segments may take on HDFS, before replication. */
  public long segmentStorageBytes() {
    return segmentStorageBytes;
  }

  public int scanThreads() {
    return scanThreads;
  }

  /** Returns how long a tablet must go unwritten for even a small appendix to be cleaned. */
  public Duration cleanIdleAfter() {
    return cleanIdleAfter;
  }

  /** Returns the time between automatic garbage collections. */
  public Duration gcInterval() {
    return gcInterval;
  }

  /** Returns the size past which a tablet is split. */
  public long splitBytes() {
    return splitBytes;
  }

  /** Returns the time from which a statement is logged. */
  public Duration slowQuery() {
    return slowQuery;
  }

  /** Returns how much of the heap is this server's. */
  public long heapBytes() {
    return heapBytes;
  }

  /** Returns the settings for the HDFS client, under Hadoop's own names. */
  public Map<String, String> hadoopSettings() {
    return hadoopSettings;
  }

  public Optional<KerberosAccount> kerberos() {
    return kerberos;
  }

  private static URI parseHdfsRoot(Settings settings) {
    String expected = "a directory on HDFS, such as hdfs://namenode:8020/stoa";
    try {
      URI root = new URI(settings.required(HDFS_ROOT, expected)).normalize();
      if ("hdfs".equals(root.getScheme())
          && root.getPath() != null
          && root.getPath().length() > 1
          && root.getQuery() == null
          && root.getFragment() == null) {
        return root;
      }
      throw settings.badValue(HDFS_ROOT, expected);
    } catch (URISyntaxException e) {
      throw settings.badValue(HDFS_ROOT, expected);
    }
  }

  private static String parseZooKeeperAddress(Settings settings) {
    String expected = "HOST:PORT[,HOST:PORT...]";
    String address = settings.required(ZOOKEEPER_ADDRESS, expected);
    try {
      ConnectStringParser parsed = new ConnectStringParser(address);
      if (parsed.getChrootPath() == null && !parsed.getServerAddresses().isEmpty()) {
        return address;
      }
      throw settings.badValue(ZOOKEEPER_ADDRESS, expected);
    } catch (IllegalArgumentException e) {
      throw settings.badValue(ZOOKEEPER_ADDRESS, expected);
    }
  }

  private static String parseZooKeeperRoot(Settings settings) {
    String expected =
        "a path such as /stoa, of at most " + MAX_ZOOKEEPER_ROOT_CHARACTERS + " characters";
    String root = settings.text(ZOOKEEPER_ROOT, "/stoa");
    try {
      PathUtils.validatePath(root);
    } catch (IllegalArgumentException e) {
      throw settings.badValue(ZOOKEEPER_ROOT, expected);
    }
    if (root.equals("/") || root.length() > MAX_ZOOKEEPER_ROOT_CHARACTERS) {
      throw settings.badValue(ZOOKEEPER_ROOT, expected);
    }
    return root;
  }

  private static InetAddress parseBindAddress(Settings settings) {
    try {
      return InetAddress.getByName(settings.text(BIND_HOST, "127.0.0.1"));
    } catch (UnknownHostException e) {
      throw settings.badValue(BIND_HOST, "a name or address of this machine");
    }
  }

  private static String parseAdvertisedHost(Settings settings, InetAddress bindAddress) {
    String expected = "the name or address, with no port, by which others reach this machine";
    String host =
        bindAddress.isAnyLocalAddress()
            ? settings.required(ADVERTISED_HOST, expected)
            : settings.text(ADVERTISED_HOST, settings.text(BIND_HOST, "127.0.0.1"));
    if (!InetAddresses.isInetAddress(host) && !host.matches("[A-Za-z0-9][A-Za-z0-9.-]*")) {
      throw settings.badValue(ADVERTISED_HOST, expected);
    }
    return host;
  }
}
