// Which fields come first, and which stand in for each other. The schemas say neither.

// A model that is not here shows its first few fields. Required ones always show.
const MEMBERSHIP = ["valuation_year", "retirement_age", "members", "basis", "discount", "payments"];
const PLAN = ["plan", "market", "mortality", "hedge", "strategy"];
const COMMON = {
  AnnuityComparisonRequest: [
    "entry_age", "retirement_age", "max_age", "risk_aversion", "stock_share", "equity_capital",
    "loading", "interest_rate", "mortality", "simulation",
  ],
  Asset: ["name", "drift", "volatility"],
  Constraint: ["metric", "at_most"],
  Discount: ["rate", "spread"],
  DrawdownRequest: ["fund", "withdrawal", "indexation", "age", "allocation", "market", "mortality", "simulation"],
  GompertzMortality: ["dataset", "modal_age", "dispersion", "improvement_rate"],
  Hedge: ["type", "unit_cost"],
  HedgePricingRequest: ["instruments", "premium", ...MEMBERSHIP, "simulation"],
  Instrument: ["type", "name", "term"],
  LifestylingRequest: [
    "age", "retirement_age", "fund", "salary", "contribution_rate", "risk_aversion", "mortality", "simulation",
  ],
  Market: ["preset"],
  Member: ["age", "sex", "status", "annual_benefit", "count"],
  Mortality: ["dataset", "model", "ages", "years"],
  MortalityFitRequest: ["mortality", "forecast_years", "interest_rate", "report_ages", "simulation"],
  Plan: ["age", "retirement_age", "annual_benefit", "initial_fund", "valuation_rate", "annuity_rate"],
  PlanEvaluationRequest: [...PLAN, "simulation"],
  PlanOptimizationRequest: [...PLAN, "objective", "constraints", "simulation"],
  PlanValuationRequest: MEMBERSHIP,
  SexBasis: ["table", "base_year", "improvement"],
  Strategy: ["contribution", "hedge_ratio", "weights"],
  SweepRequest: ["vary", "mode", "request"],
  TableBasis: ["table"],
  Upload: [],
};
const FIRST_FEW = 6;

// The first of each is the one to start with, and the one that COMMON names.
const ALTERNATIVES = {
  Allocation: { label: "Held as", names: ["weights", "glide_path"] },
  Constraint: { label: "Must be", names: ["at_most", "equals", "at_least"] },
  Discount: { label: "Discount with", names: ["rate", "dataset", "curve"] },
  Market: { label: "Returns from", names: ["preset", "assets", "scenarios"] },
  Member: { label: "Age from", names: ["age", "date_of_birth"] },
  Mortality: { label: "Rates from", names: ["dataset", "parameters"] },
};

/** Of every kind of request: they say how the job is run, not what it calculates. */
export const JOB_FIELDS = ["labels", "priority", "time_limit_seconds", "webhook"];

export const alternatives = (schema) => ALTERNATIVES[schema.model];

export function commonFields(schema) {
  const own = Object.keys(schema.properties).filter((name) => name !== "kind" && !JOB_FIELDS.includes(name));
  const common = COMMON[schema.model] ?? own.slice(0, FIRST_FEW);
  return common.filter((name) => Object.hasOwn(schema.properties, name));
}
