-- Rows with valid coordinates and a type of crime.
SELECT Longitude, Latitude, "Crime type" FROM t
WHERE Longitude BETWEEN -180 AND 180 AND Latitude BETWEEN -90 AND 90 AND "Crime type" IS NOT NULL
