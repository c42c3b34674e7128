DELETE FROM headline;
INSERT INTO headline BY NAME
SELECT $interval_method AS interval_method, $filter_measure AS filter_measure, $filter_method AS filter_method,
    $predict_measure AS predict_measure, $predict_method AS predict_method, $level AS level, $flag AS flag;
