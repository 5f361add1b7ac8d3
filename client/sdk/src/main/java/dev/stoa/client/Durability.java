package dev.stoa.client;

/** What has happened to a write by the time that it is acknowledged. */
public enum Durability {
  /** It is on the disks of the DataNodes. */
  HSYNC,
  /**
   * It is in their memory. It survives the loss of any process, but not a power cut to them all.
   */
  HFLUSH
}
