-- Every day that is published or ever was, apart from those that are being held back.
(SELECT symbol, trade_date FROM daily_quality UNION SELECT symbol, trade_date FROM published_history) EXCEPT FROM held_back
