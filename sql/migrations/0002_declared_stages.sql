-- Stages have revisions, and the forecasts' track record is stored.

CREATE TABLE work.stage_versions ( --: What each stage's stored results were computed with
    stage VARCHAR NOT NULL,
    revision INTEGER NOT NULL,
    settings VARCHAR NOT NULL, --: The settings that it declares, as JSON
    parts VARCHAR NOT NULL --: The revision of each thing that it computes, as JSON
);

INSERT INTO work.stage_versions BY NAME
SELECT stage, 1 AS revision, '{}' AS parts,
    CASE stage
        WHEN 'measure' THEN json_object(
            'stored_measures', used -> 0, 'measure.extra_samplings', used -> 1, 'measure.jump_level', used -> 2
        )
        WHEN 'intervals' THEN json_object('intervals', used -> 0, 'levels', used -> 1, 'measure.extra_samplings', used -> 2)
        WHEN 'predict' THEN json_object('predict', used -> 0, 'levels', used -> 1)
        ELSE json_object(stage, used)
    END AS settings
FROM (SELECT replace(name, ' settings', '') AS stage, value::JSON AS used FROM work.state WHERE name LIKE '% settings');

INSERT INTO work.stage_versions BY NAME
SELECT 'evaluate' AS stage, revision, '{}' AS settings, parts FROM work.stage_versions WHERE stage = 'predict';

DELETE FROM work.state WHERE name LIKE '% settings';

CREATE TABLE work.noise_summaries ( --: What the intervals under noise need of a day: the fields of NoiseSummary
    symbol VARCHAR NOT NULL, trade_date DATE NOT NULL, measure VARCHAR NOT NULL, sampling VARCHAR NOT NULL,
    n_returns BIGINT, n_kept BIGINT, thinning BIGINT,
    is_finite BOOLEAN, is_flat BOOLEAN, is_dependent BOOLEAN, is_rounded BOOLEAN,
    integrated_variance DOUBLE, noise_variance DOUBLE, value DOUBLE, bias DOUBLE, k2 DOUBLE, k3 DOUBLE, k4 DOUBLE,
    unbiased DOUBLE, quadratic DOUBLE, linear DOUBLE, constant DOUBLE
);

CREATE TABLE forecast_coverage ( --: The running record of each predictive method, from all of its forecasts up to each day
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    measure VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    level DOUBLE NOT NULL,
    n_forecasts BIGINT, --: The number of forecasts scored
    coverage DOUBLE, --: The share of outcomes inside the interval
    kupiec_statistic DOUBLE, --: Kupiec's likelihood ratio for coverage equal to level
    kupiec_p_value DOUBLE, --: Its p-value. A small one says that the interval is too wide or too narrow
    mean_winkler DOUBLE, --: The mean Winkler score
    mean_crps DOUBLE, --: The mean continuous ranked probability score
    direction_hit_rate DOUBLE --: The share of days on which the forecast direction was right
);

CREATE TABLE forecast_accuracy ( --: The Mincer-Zarnowitz R² of each point forecast to date, plain and adjusted for the error of the outcome
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL, --: The last outcome included
    measure VARCHAR NOT NULL,
    method VARCHAR NOT NULL, --: The point forecast, or a predictive method followed by _median
    horizon_days INTEGER NOT NULL,
    transform VARCHAR NOT NULL, --: The scale of the regression: variance, volatility or log_volatility
    n_forecasts BIGINT,
    n_independent DOUBLE, --: Roughly the number of forecasts whose horizons do not overlap
    intercept DOUBLE, --: The intercept of the outcome on the forecast
    slope DOUBLE, --: The slope of the outcome on the forecast
    r_squared DOUBLE, --: The ordinary R²
    corrected_variance DOUBLE, --: The variance of the outcome less that of its error, on this scale
    factor DOUBLE, --: The variance of the outcome divided by corrected_variance
    adjusted_r_squared DOUBLE, --: R² against the true variance: r_squared times factor, not clipped at 1
    corrected_mse DOUBLE, --: The mean squared error in variance units, less the outcome's error variance
    mean_qlike DOUBLE, --: The mean QLIKE loss
    largest_error_share DOUBLE, --: The largest single outcome's share of the summed error variance
    flag VARCHAR
);

ALTER TABLE headline ADD COLUMN flag VARCHAR; --: Why no filtered figure or no forecast is shown, although one is stored

ALTER TABLE work.file_states RENAME COLUMN stamp TO fingerprint;
