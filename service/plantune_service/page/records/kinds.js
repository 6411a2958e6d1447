// The kinds of records, and the choices of each that come first. Every other parameter of its route is folded away.

export const KINDS = {
  fit_history: {
    title: "A log of work orders",
    gives:
      "Failures and services of machines that were repaired and ran on. It gives their wear, and what a service does.",
    first: ["asset", "time", "resumed", "event", "words", "observed_until", "time_unit"],
    labels: {
      asset: "Machine",
      asset_value: "Only these machines",
      time: "Date or meter reading",
      resumed: "Running again",
      downtime: "Length of the stop",
      installed: "New on",
      event: "Kind of work",
      failed_value: "Words for a failure",
      service_value: "Words for a service",
      end_value: "Words for the end of a record",
      ignored_value: "Words to leave out",
      part_value: "Only these parts",
      order: "Work order",
      restoration: "Which age a service removes",
      meter_reset: "A meter that falls means",
      simultaneous: "Failures at one moment",
    },
  },
  fit_process: {
    title: "Measurements",
    gives:
      "Weights, lengths, volumes and the like, in the order in which they were made. They give a chart's mean and sigma.",
    first: ["value", "sample", "lsl", "usl", "exclude"],
    labels: {
      value: "Measurements",
      sample_size: "Rows in each sample",
      sigma_method: "Estimate of sigma",
      count: "Tally",
      lsl: "Lower specification limit",
      usl: "Upper specification limit",
    },
  },
  fit_lifetime: {
    title: "Lives",
    gives:
      "A row for each life from new, whether it ended in a failure or not. They give the time to a failure, or to a shift.",
    first: ["time", "failed", "failed_value", "time_unit"],
    labels: {
      time: "Age",
      censored: "Still good",
      failed_value: "Words for a failure",
      count: "Number of units",
      entry: "Watched from",
      last_ok: "Last seen good",
      asset: "Machine or tool",
    },
  },
  fit_counts: {
    title: "Counts of defects",
    gives: "Go/no-go results, or numbers of defects. They give the level of an np or a c chart.",
    first: ["inspected", "defective", "defects", "sample", "exclude"],
    labels: { inspected: "Items inspected", defective: "Defective items", failed_value: "Words for a defective item" },
  },
};

export const SHARED_LABELS = {
  exclude: "Samples to leave out",
  observed_from: "The log begins",
  observed_until: "The log ends",
  date_order: "Order of dates",
  rows: "A row is",
  decimal: "Decimal mark",
  header_row: "Row of the headers",
};

export const routeOf = (task) => task.replace("_", "/");
